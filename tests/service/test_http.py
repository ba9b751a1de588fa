"""The command, as a checkout meets it on loopback."""

import json
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from urllib.parse import quote as escaped

import psutil
import pytest

import engine
from engine.network.store import save_network
from lockerlab.service import guards
from tests.booking.test_properties import SEGMENTS, SHARED_VANS
from tests.helpers import SMALL, make_town
from tests.processes import free_port, program
from tests.service.serving import HERE, TOMORROW, Client, saved, served

KEY = "a key for this test"
ODD_NAME = "Nord/Süd 100% <b>?"
SCENARIO = SMALL.replace(
    {"network": "served", "policy": "svap-local", "currency": "€", "lockers.compartments": 4}
    | SEGMENTS
    | SHARED_VANS
)
GOOD = {"checkout": "a", "date": str(TOMORROW)} | HERE


@pytest.fixture(autouse=True)
def town():
    save_network(make_town(name="served", labels=[""] * 44 + [ODD_NAME]), replace=True)


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    """Of a service with a key, which these tests share."""
    folder = tmp_path_factory.mktemp("service")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOCKERLAB_DATA", str(folder))
        save_network(make_town(name="served", labels=[""] * 44 + [ODD_NAME]))
        with served(SCENARIO, folder, key=KEY) as client:
            patch.undo()
            yield client.port


@pytest.fixture
def client(port):
    return Client(port, KEY)


def test_a_day_over_http_has_the_simulators_menus_prices_and_bill(tmp_path):
    recorded = engine.record(SCENARIO, day=3)
    with served(SCENARIO, tmp_path) as client:
        for each in recorded.customers.itertuples():
            quote = client.quote(each.customer, lat=each.lat, lon=each.lon, size=each.size).body
            menu = recorded.offers[recorded.offers["customer"] == each.customer]
            assert [[offer["id"], offer["price"]] for offer in quote["offers"]] == (
                menu[["id", "price"]].to_numpy().tolist()
            )
            if each.offer:
                assert client.book(quote, each.offer).body["price"] == each.price
        day = client.day()
    batch = engine.days(SCENARIO, [SCENARIO.policy]).set_index("day").loc[3]
    assert day["bill"] == pytest.approx(batch[list(day["bill"])].to_dict())
    stops = [stop for route in day["routes"] for stop in route["stops"]]
    assert [[stop["lat"], stop["parcels"]] for stop in stops] == (
        recorded.routes[["lat", "parcels"]].to_numpy().tolist()
    )
    at_home = {order["order"] for order in day["orders"] if order["kind"] == "home"}
    assert {stop["order"] for stop in stops} - {None} == at_home


def test_an_offer_says_where_or_when_it_is_and_nothing_of_costs(client):
    quote = client.quote("fields").body
    assert (set(quote), quote["currency"]) == ({"quote", "expires", "currency", "offers"}, "€")
    assert {frozenset(offer) for offer in quote["offers"]} == {
        frozenset({"id", "kind", "name", "price", "start", "end"}),
        frozenset({"id", "kind", "name", "price", "lat", "lon", "km"}),
    }


def test_of_fifty_who_race_for_the_last_compartment_one_gets_it(client, port):
    day = TOMORROW + timedelta(5)
    lat, lon = make_town().locker_points[-1]
    quotes = [client.quote(f"racer {number}", day, lat=lat, lon=lon).body for number in range(50)]
    assert client.ask("PUT", f"/lockers/{escaped(ODD_NAME, '')}", {"free": 1}).status == 200
    with ThreadPoolExecutor(50) as racers:
        replies = list(racers.map(lambda each: Client(port, KEY).book(each, "locker-14"), quotes))
    assert sorted(reply.status for reply in replies) == [200] + [409] * 49
    assert all("no room left" in each.body["detail"] for each in replies if each.status == 409)
    assert [order["name"] for order in client.day(day)["orders"]] == [ODD_NAME]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (GOOD | {"lat": 10}, "outside the service area"),
        (GOOD | {"lat": "47.5"}, "'lat': Input should be a valid number"),
        (GOOD | {"lat": float("nan")}, "'lat'"),
        (GOOD | {"date": "31.12.2030"}, "'date'"),
        (GOOD | {"date": "2001-01-01"}, "date must be from"),
        (GOOD | {"szie": "large"}, "'szie'"),
        (GOOD | {"checkout": "\ud800"}, "Send a JSON object"),
        (HERE, "'checkout': Field required"),
        (b"{", "Send a JSON object"),
        (b"[]", "Send a JSON object"),
        (b"\xff\xfe\xfa", "body"),
        (b"[" * 4000, "body"),
    ],
    ids=range(12),
)
def test_a_bad_request_gets_422_with_its_cause(client, body, cause):
    reply = client.ask("POST", "/quotes", body)
    assert reply.status == 422
    assert cause in reply.body["detail"]


@pytest.mark.parametrize("key", [None, "another", KEY + "x", "ü"])
def test_without_the_key_only_the_health_check_answers(client, port, key):
    stranger = Client(port, key)
    paths = client.ask("GET", "/openapi.json").body["paths"]
    requests = [(method.upper(), path) for path, methods in paths.items() for method in methods]
    assert len(requests) == 6
    for method, path in [*requests, ("GET", "/openapi.json"), ("GET", "/"), ("GET", "/health/")]:
        assert stranger.ask(method, path).status == (200 if path == "/health" else 401)


def test_on_loopback_no_web_page_gets_an_answer_and_the_rate_has_its_limit(tmp_path):
    with served(SCENARIO, tmp_path, "--rate", 1, "--hold", 0.005) as client:
        for header in ({"Origin": "http://a.example"}, {"Sec-Fetch-Site": "cross-site"}):
            assert client.ask("POST", "/quotes", GOOD, **header).status == 403
        assert client.ask("GET", f"/days/{TOMORROW}", Host="a.example").status == 403
        quote = client.quote("a").body
        time.sleep(0.4)
        assert client.book(quote, quote["offers"][0]["id"]).status == 410
        statuses = [client.quote("a").status for _ in range(40)]
        assert statuses[:8] == [200] * 8
        assert 429 in statuses
        assert client.ask("GET", "/health").status == 200


def start_of_a_request(port, *lines):
    connection = socket.create_connection(("127.0.0.1", port), timeout=30)
    head = ["POST /quotes HTTP/1.1", "Host: localhost", f"Authorization: Bearer {KEY}", *lines]
    connection.sendall("\r\n".join(head).encode())
    return connection


@pytest.mark.parametrize(
    ("rest", "status"),
    [
        ([f"Content-Length: {guards.MOST_BODY_BYTES + 1}", "", ""], b"413"),
        (["Transfer-Encoding: chunked", "", *["400", "x" * 1024] * 5, ""], b"413"),
        (["Padding: " + "x" * guards.MOST_HEAD_BYTES], b"400"),
    ],
    ids=["declared", "in chunks", "head"],
)
def test_an_oversized_request_is_cut_off(port, rest, status):
    with start_of_a_request(port, *rest) as connection:
        assert connection.makefile("rb").read().split()[1] == status


def test_a_body_of_just_the_limit_is_taken(client):
    assert client.ask("POST", "/quotes", json.dumps(GOOD).encode().ljust(4096)).status == 200


@pytest.mark.slow
@pytest.mark.parametrize("rest", [["Padding: "], ["Content-Length: 4000", "", ""]])
def test_a_request_that_trickles_in_for_ever_is_cut_off(port, rest):
    def trickle(connection):
        for _ in range(10 * guards.MOST_SECONDS):
            connection.sendall(b" ")
            time.sleep(0.25)

    with start_of_a_request(port, *rest) as connection, pytest.raises(ConnectionError):
        trickle(connection)


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_description(port, tmp_path):
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_schema_conformance,response_headers_conformance,ignored_auth"
    )
    command = [program("schemathesis"), "run", f"http://127.0.0.1:{port}/openapi.json"]
    options = ["--checks", checks, "--seed", "1", "-H", f"Authorization: Bearer {KEY}"]
    done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_real_replies_fit_the_description(client):
    from jsonschema import validate

    description = client.ask("GET", "/openapi.json").body
    quote = client.quote("described").body
    replies = {
        "QuoteReply": quote,
        "OrderReply": client.book(quote, quote["offers"][0]["id"]).body,
        "DayReply": client.day(),
    }
    for name, body in replies.items():
        validate(body, description | {"$ref": f"#/components/schemas/{name}"})


def test_a_full_disk_refuses_the_order_and_loses_none(tmp_path):
    with served(SCENARIO, tmp_path) as client:
        kept, refused = (client.quote(name).body for name in "ab")
        order = client.book(kept, kept["offers"][0]["id"]).body["order"]
        service = psutil.Process(client.process.pid)
        no_limit = service.rlimit(psutil.RLIMIT_FSIZE)
        service.rlimit(psutil.RLIMIT_FSIZE, (1, no_limit[1]))
        assert client.book(refused, refused["offers"][0]["id"]).status == 503
        assert client.ask("DELETE", f"/orders/{order}").status == 503
        unsaved = client.quote("c").body
        assert client.book(unsaved, unsaved["offers"][0]["id"]).status == 503
        assert client.ask("GET", "/health").body["status"] == "degraded"
        assert [each["order"] for each in client.day()["orders"]] == [order]
        service.rlimit(psutil.RLIMIT_FSIZE, no_limit)
        assert client.book(refused, refused["offers"][0]["id"]).status == 200
        day = client.day()
    assert (len(day["orders"]), day["customers"]) == (2, 2)
    with served(SCENARIO, tmp_path) as client:
        assert client.day() == day


def test_a_second_service_on_the_store_is_refused_and_a_stop_leaves_one_file(tmp_path, lockerlab):
    with served(SCENARIO, tmp_path) as client:
        (tmp_path / "link").symlink_to(tmp_path / "store.sqlite")
        options = ["--store", tmp_path / "link", "--port", free_port()]
        status, _, said = lockerlab("serve", tmp_path / "served.toml", *options)
        assert (status, "Another service is running" in said) == (2, True)
        options = ["--store", tmp_path / "other", "--port", client.port]
        assert "Cannot listen" in lockerlab("serve", tmp_path / "served.toml", *options)[2]
        assert client.quote("a").status == 200
        assert lockerlab("review", tmp_path / "store.sqlite")[0] == 0
        client.process.terminate()
        assert client.process.wait() == 0
    assert not (tmp_path / "store.sqlite-wal").exists()


def test_it_will_not_listen_beyond_loopback_without_a_key(tmp_path, lockerlab, monkeypatch):
    monkeypatch.delenv("LOCKERLAB_KEY", raising=False)
    monkeypatch.setattr("lockerlab.service.server.bound_socket", None)
    status, _, said = lockerlab("serve", saved(SCENARIO, tmp_path), "--address", "0.0.0.0")
    assert (status, "Set LOCKERLAB_KEY" in said) == (2, True)
