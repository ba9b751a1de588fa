import io
import zipfile

import pytest
from playwright.sync_api import expect

from engine.network.export import network_files
from engine.network.load import load_network, network_names
from engine.readers.places.lists import TEMPLATE
from engine.writers.tables import to_csv
from tests.browser.checks import pixels_like, profit_of
from tests.extracts import city, network_at
from tests.files.test_behaviour import fitted, simulated_log
from tests.files.timed import FILES
from tests.helpers import outside
from tests.processes import wait_until


@pytest.mark.slow
def test_linz_from_upload_to_replay(visitors, small):
    visitor, small = visitors(), small.replace({"arrivals": 400})
    homes, lockers = (
        outside(f"places/linz_{name}.csv") for name in ("population_grid", "service_points")
    )
    page = visitor.go("data", small).upload("first-file", homes.name, homes.read_bytes()).page
    visitor.upload("second-file", lockers.name, lockers.read_bytes()).type_into(
        "Depot", "48.27, 14.33"
    )
    expect(page.get_by_text("3,351 homes and 658 lockers")).to_be_visible()
    visitor.type_into("Name of the network", "Linz").press("Save and use")
    page.get_by_role("link", name="Skip to the results").click()
    expect(visitor.figure()).to_have_text(profit_of(small.replace({"network": "Linz"})))
    assert load_network("Linz").weights[0] == 78
    wait_until(lambda: len(pixels_like(page.locator(".map").first, "active")) > 500, "Linz")
    visitor.settle().visit("Replay").page.locator(".scrubber").fill("401")
    expect(page.locator(".why")).to_contain_text("The routes are driven")


@pytest.mark.slow
def test_a_failed_upload_changes_nothing_and_a_wrong_guess_can_be_corrected(visitor, small):
    before, page = network_names(), visitor.go("data", small).page
    address = page.url
    visitor.upload("first-file", "broken.xlsx", b"PK\x03\x04 broken")
    expect(visitor.problem()).to_contain_text("damaged")
    assert (page.url, network_names()) == (address, before)

    visitor.upload(
        "first-file", "odd.csv", (TEMPLATE.replace("lat,lon", "a,b") + "home,lost,0,0,,\n").encode()
    )
    expect(visitor.problem()).to_contain_text("either could be the latitude")
    expect(visitor.problem()).to_contain_text("(“Latitude” 'a' and “Longitude” 'b').")
    visitor.select("Latitude", "a").select("Longitude", "b")
    expect(page.locator(".table tbody tr")).to_contain_text(["(0, 0)"])
    expect(page.get_by_text("3 homes and 2 lockers")).to_be_visible()

    visitor.upload("first-file", "old.csv", (TEMPLATE + "home,Café,48.3,14.3,,\n").encode("cp1252"))
    expect(page.get_by_text("If names look wrong, set the encoding (“Encoding”).")).to_be_visible()


@pytest.mark.slow
def test_travel_times_are_explained_and_come_out_again(visitor, small):
    page = visitor.go("data", small).page
    visitor.upload("first-file", "net.csv", (FILES / "net.csv").read_bytes())
    visitor.upload("matrix-file", "half.csv", (FILES / "matrix_upper_triangle.csv").read_bytes())
    visitor.select("Unit of the travel times", "seconds")
    expect(page.get_by_text("half.csv: It gives each trip in one direction only")).to_be_visible()
    visitor.type_into("Name of the network", "Halved").press("Save and use")
    visitor.go("data", small.replace({"network": "Halved"}), view="Saved and public networks")
    with zipfile.ZipFile(io.BytesIO(visitor.download("Whole network"))) as archive:
        assert archive.namelist() == ["places.csv", "places.geojson", "places.gpkg", "seconds.csv"]
        assert b'"H1",1266,0,308' in archive.read("seconds.csv")


@pytest.mark.slow
def test_an_uploaded_extract_gives_times_and_a_backdrop(visitor, small, tmp_path):
    places = to_csv(network_at((0, 0), (800, 300), (400, -500), (200, 700)).table())
    extract = city(9).write(tmp_path / "map.osm.pbf").content
    page = visitor.go("data", small).upload("first-file", "grid.csv", places.encode()).page
    visitor.upload("roads-file", "map.osm.pbf", extract)
    expect(page.get_by_text("'P2' (500 m)")).to_be_visible()
    expect(page.get_by_text("Map © OpenStreetMap contributors")).to_be_visible()
    visitor.press("Save and use")
    files = network_files(routed := load_network("grid"))
    assert routed.km is not None

    visitor.go("data", small).upload("first-file", "places.csv", files["places.csv"])
    visitor.upload("matrix-file", "seconds.csv", files["seconds.csv"])
    visitor.select("Unit of the travel times", "seconds")
    visitor.upload("km-file", "km.csv", files["km.csv"]).press("Save and use")
    assert load_network("places").digest == routed.digest


@pytest.mark.slow
def test_a_doubt_is_settled_on_the_page_and_a_column_may_be_headed_none(visitor, small):
    rows = ["depot,48.25,14.33", "home,48.3,14.28", "locker,48.31,14.29", "locker,48.32,14.3"]
    content = "kind,lat1,lon1,None,lat2,lon2\n" + "".join(
        f"{row},{at},10.51,10.52\n" for at, row in enumerate(rows, 2)
    )
    page = visitor.go("data", small).upload("first-file", "two.csv", content.encode()).page
    expect(visitor.problem()).to_contain_text("more than one position")
    visitor.select("Latitude", "lat1")
    visitor.select("Compartments", "None (2)").type_into("Keep rows where", "None<5")
    expect(page.get_by_text("1 home and 1 locker")).to_be_visible()
    visitor.type_into("Name of the network", "Two").press("Save and use")
    wait_until(lambda: "Two" in network_names(), "the saved network")
    network = load_network("Two")
    assert (network.weights[0], network.compartments[0], network.labels[1]) == (1, 4, "Home 1")


@pytest.mark.slow
def test_a_fitted_log_is_applied_in_one_click(visitor, small):
    log = simulated_log("svap-free", range(3))
    visitor.go("data", small, view="Customer behaviour").upload(
        "log-file", "log.csv", to_csv(log).encode()
    )
    visitor.press("Apply to the scenario").visit("Explore")
    expect(visitor.figure()).to_have_text(profit_of(small.replace(fitted(log).settings())))
