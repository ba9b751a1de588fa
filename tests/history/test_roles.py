"""Random logs with rival columns and decoy events: each is read right, or put to the user."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import InputError
from engine.compute.runner import silent
from engine.readers.formats.frames import ROWS_A_PART
from engine.readers.formats.source import Source
from engine.readers.parcels.columns import ROLES
from engine.readers.parcels.log import read_parcel_log
from engine.readers.roles import RolesError
from tests.helpers import SAMPLES
from tests.history.test_reading import LOGS, OK, RIGHT, figures

DELIVERIES = ["delivered", "Delivered to locker", "stored", "Eingelegt", "drop_off_time", "placed"]
PICKUPS = ["collected", "Picked up by customer", "Abgeholt", "order_picked_up_at", "gone"]
#: Other moments, by the hours after the delivery. Those of over 400 are after the pickup.
DECOYS = {
    "created": -40,
    "collected from sender": -30,
    "pickup_time": -29,
    "Arrived at depot": -14,
    "arrived": -13,
    "loaded_on_van": -4,
    "loaded": -3.5,
    "Out for delivery": -3,
    "scan": -2,
    "Awaiting collection": 0.1,
    "pickup code issued": 0.1,
    "sms": 0.2,
    "pickup_reminder": 24,
    "collection_deadline": 500,
    "archived": 600,
}
RIVALS = {
    "id": lambda log: log.index,
    "parcel_type": lambda log: np.take(["box", "bag"], log.index % 2),
    "shipment_batch": lambda log: log["came"].dt.strftime("B%j"),
    "order_id": lambda log: log["parcel"].str[:-1],
    "dropoff_point": lambda log: 41_200 + log["locker"].str.len(),
    "delivery_postcode": lambda log: 40_000 + log.index % 900,
    "site": lambda log: log.index % 3,
    "locker_door": lambda log: log.index % 40,
    "free_compartments": lambda log: log.index % 9,
    "courier": lambda log: np.take(["In house", "Out sourced"], log.index // 7 % 2),
}
FORMS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:00+02:00"]


def true_parcels(count):
    """Vans come once a day, so many parcels share their time of delivery."""
    generator = np.random.default_rng(count)
    days = np.sort(generator.integers(0, 40, count))
    came = pd.Timestamp("2026-03-01 09:30") + pd.to_timedelta(days, "D")
    stays = pd.to_timedelta(60 + generator.exponential(1800, count).astype(int), "min")
    names = generator.choice(["Elm Yard", "Quay", "Mill"], count)
    ids = [f"K{number:06}" for number in range(count)]
    return pd.DataFrame({"parcel": ids, "locker": names, "came": came, "left": came + stays})


@pytest.mark.slow
@settings(max_examples=120)
@given(
    count=st.sampled_from([30, 150, 12 * ROWS_A_PART]),
    delivered=st.sampled_from(DELIVERIES),
    collected=st.sampled_from(PICKUPS),
    decoys=st.lists(st.sampled_from(list(DECOYS)), max_size=4, unique=True),
    rivals=st.lists(st.sampled_from(list(RIVALS)), max_size=4, unique=True),
    id_name=st.sampled_from(["parcel", "tracking_number", "code"]),
    has_events=st.booleans(),
    form=st.sampled_from(FORMS),
    shuffler=st.randoms(),
)
def test_a_random_log_is_read_right_or_asked_about(
    count, delivered, collected, decoys, rivals, id_name, has_events, form, shuffler
):
    truth = true_parcels(count)
    moments = {delivered: truth["came"], collected: truth["left"]}
    moments |= {name: truth["came"] + pd.Timedelta(hours=DECOYS[name]) for name in decoys}
    log = truth.assign(**{name: times.dt.strftime(form) for name, times in moments.items()})
    if has_events:
        log = log.melt(list(truth), list(moments), "status", "time")
    log = log.assign(**{name: RIVALS[name] for name in rivals}).drop(columns=["came", "left"])
    log = log.rename(columns={"parcel": id_name})
    source = Source("log.csv", log[shuffler.sample(list(log), log.shape[1])].to_csv().encode())
    answers = {"delivered": delivered, "collected": collected, "parcel": id_name}
    answers |= {"locker": "locker", "event": "status" if has_events else "", "time": "time"}
    choices = {}
    while True:
        try:
            read = read_parcel_log(source, choices, silent)
            break
        except RolesError as question:
            asked = next(role.key for role, pick in question.roles.picks.items() if pick.question)
            said = str(question)
        assert f"--{asked}" in said
        assert asked not in choices
        choices[asked] = answers[asked]
    if delivered == "placed" and read.roles.taken()["delivered"] == "Awaiting collection":
        # Beside a name that says nothing, this one is right: the parcel is in, and ready.
        truth["came"] = moments["Awaiting collection"]
    parcels = read.parcels.assign(locker=read.lockers["locker"][read.parcels["locker"]].to_numpy())
    found = parcels[["locker", "delivered", "collected"]].to_numpy().tolist()
    assert sorted(found) == sorted(truth[["locker", "came", "left"]].to_numpy().tolist())
    assert read.lockers["capacity"].isna().all()


def read(log, **choices):
    return read_parcel_log(Source("log.csv", log.to_csv(index=False).encode()), choices, silent)


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"collected": OK["delivered"] + pd.Timedelta(minutes=5)}, "only 5 minutes"),
        ({"collected": OK["delivered"] + pd.Timedelta(days=4000)}, "4,000 days"),
        ({"collected": OK["collected"].mask(OK["locker"] == "007")}, "ever leaves '007'"),
        ({"collected": OK["collected"].mask(OK.index % 2 == 0)}, "never picked up"),
        ({"delivered": OK["delivered"].mask(OK.index % 9 == 0)}, "no delivery time.*11% of the"),
        ({"parcel": "P", "delivered": OK["delivered"].dt.floor("h")}, "count once.*Parcel's id"),
    ],
)
def test_a_result_that_makes_no_sense_is_doubted_whatever_was_chosen(change, doubt):
    chosen = {"delivered": "delivered", "collected": "collected", "parcel": "parcel"}
    assert read(OK, **chosen).doubts == []
    assert pd.Series(read(OK.assign(**change), **chosen).doubts).str.contains(doubt).any()


@pytest.mark.parametrize(
    ("early", "names"),
    [("arrived", {"delivered": "placed"}), ("loaded", {"collected": "gone"})],
)
def test_a_moment_that_may_be_at_the_depot_is_not_taken_unasked(early, names):
    log = OK.assign(**{early: OK["delivered"] - pd.Timedelta(hours=5)}).rename(columns=names)
    with pytest.raises(RolesError, match=f"Which is the delivery.*{early}"):
        read(log)


def test_events_that_stand_in_for_each_other_all_count_and_an_unknown_exit_is_doubted():
    events = OK.melt(["parcel", "locker"], ["delivered", "collected"], "status", "time")
    is_another = (events["status"] == "collected") & (events.index % 5 == 0)

    def called(name, **choices):
        return read(events.assign(status=events["status"].mask(is_another, name)), **choices)

    for name in ("Picked up by a neighbour", "Returned"):
        assert called(name).parcels["collected"].notna().all()
    assert "'Cleared' have no pickup" in called("Cleared").doubts[0]
    assert called("Cleared", returned="Cleared").parcels["collected"].notna().all()
    two_exits = pd.Series(["Cleared", "Swept"] * len(events))[: len(events)]
    assert called(two_exits).doubts
    assert not called(two_exits, returned="Cleared + Swept").doubts


@pytest.mark.parametrize(
    ("log", "role"),
    [
        (OK[["parcel", "locker"]], "the delivery"),
        (OK.melt(["locker"], ["delivered", "collected"], "status", "time"), "the parcel's id"),
    ],
)
def test_a_question_says_so_if_no_column_could_be_the_answer(log, role):
    with pytest.raises(RolesError, match=rf"Which is {role}\? No column looks like it\. Choose"):
        read(log)


def test_the_list_of_roles_holds_just_those_that_are_settled():
    log = read_parcel_log(Source.at(LOGS / "parcels_events.csv"), {}, silent)
    assert {role.key for role in log.roles.picks} == {role.key for role in ROLES}


@pytest.mark.parametrize("key", [role.key for role in ROLES])
def test_each_role_can_be_chosen_in_the_command_and_in_python(lockerlab, key):
    file = LOGS / "parcels_events.csv"
    status, _, said = lockerlab("history", file, f"--{key.replace('_', '-')}", "absent")
    assert status == 2
    assert "'absent'" in said
    with pytest.raises(InputError, match="'absent'"):
        engine.history(file, **{key: "absent"})


def test_confirmed_roles_serve_the_next_file_with_the_same_columns(lockerlab, tmp_path):
    log = OK.rename(columns={"collected": "t_end"})
    log[:300].to_csv(tmp_path / "march.csv", index=False)
    log[log.columns[::-1]].to_csv(tmp_path / "april.csv", index=False)
    log.assign(more=1).to_csv(tmp_path / "other.csv", index=False)
    assert lockerlab("history", tmp_path / "march.csv", "--collected", "t_end")[0] == 0
    assert lockerlab("history", tmp_path / "april.csv")[0] == 2
    lockerlab("history", tmp_path / "march.csv", "--collected", "t_end", "--remember")
    _, out, said = lockerlab("history", tmp_path / "april.csv", "--format", "csv")
    assert figures(pd.read_csv(io.StringIO(out), dtype={"locker": str})) == RIGHT
    assert "as you confirmed" in said
    assert "no pickups" in lockerlab("history", tmp_path / "april.csv", "--collected", "")[2]
    assert lockerlab("history", tmp_path / "other.csv")[0] == 2


def test_places_and_bookings_are_remembered_in_the_same_way(lockerlab, tmp_path):
    (tmp_path / "places.csv").write_text("kind,a,b\ndepot,48.25,14.33\nhome,48.31,14.28\n")
    bookings = pd.read_csv(SAMPLES.parent / "files/logs/ok.csv").rename(columns={"price": "paid"})
    bookings.to_csv(tmp_path / "bookings.csv", index=False)
    for command, options in {
        ("places", tmp_path / "places.csv"): ["--lat", "a", "--lon", "b"],
        ("fit", tmp_path / "bookings.csv"): ["--price", "paid"],
    }.items():
        assert lockerlab(*command)[0] == 2
        confirmed = lockerlab(*command, *options, "--remember")
        assert lockerlab(*command)[:2] == (0, confirmed[1])


def test_roles_version_1(data_folder):
    log = OK.rename(columns={"collected": "t_end"})
    read(log, collected="t_end").roles.remember()
    (stored,) = (data_folder / "roles").iterdir()
    assert stored.name == "parcels-7474d99fe02b4034887a.json"
    shutil.copy(SAMPLES / "roles-1.json", stored)
    assert read(log).roles.taken()["collected"] == "t_end"
    stored.write_text(stored.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(InputError, match="newer Lockerlab"):
        read(log)
