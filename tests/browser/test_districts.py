"""Results by district, from a file of polygons to Explore."""

import geopandas as gpd
import pytest
from playwright.sync_api import expect
from shapely import box

import engine
from tests.helpers import MARKUP


@pytest.mark.slow
def test_a_file_of_districts_gives_a_map_a_table_and_a_geopackage(visitor, small, tmp_path):
    page = visitor.go("data", small, view="Districts").page
    expect(page.locator(".verdict")).to_contain_text("earns most")
    halves = [box(-124, 46, -121, 47.55), box(-124, 47.55, -121, 49)]
    districts = gpd.GeoDataFrame({"name": ["South", MARKUP]}, geometry=halves, crs=4326)
    visitor.upload("districts-file", "halves.geojson", districts.to_json().encode())
    visitor.visit("Explore").view("Districts")
    page.get_by_text("Every district").click()
    expect(page.locator(".table").filter(has_text="Customers a day")).to_contain_text(MARKUP)
    (tmp_path / "results.gpkg").write_bytes(visitor.download("GeoPackage"))
    results = gpd.read_file(tmp_path / "results.gpkg")
    assert (results.crs, set(results["district"])) == (4326, {"South", MARKUP})
    assert results["profit"].sum() == pytest.approx(engine.run(small, ["svap"])["profit"][0])
