"""Tables whose rows have a shape, and the files in which GIS programs read them."""

import json
from io import BytesIO
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:  # geopandas is imported when it is used, since most pages need none of it
    from geopandas import GeoDataFrame

#: Longitude and latitude in degrees, in which Lockerlab keeps every position.
WGS84 = "EPSG:4326"
GEO_SUFFIXES = (".geojson", ".gpkg")


def with_points(table: pd.DataFrame) -> "GeoDataFrame":
    """Adds a point to each row of `table`, from its columns lat and lon."""
    import geopandas

    points = geopandas.points_from_xy(table["lon"], table["lat"])
    return geopandas.GeoDataFrame(table, geometry=points, crs=WGS84)


def geo_file(table: "GeoDataFrame", suffix: str, layer: str, credit: str = "") -> bytes:
    """The content of a GeoJSON or GeoPackage file.

    Args:
        table: The rows to write. Their shapes replace any columns lat and lon.
        suffix: One of `GEO_SUFFIXES`, which decides the format.
        layer: The name of a GeoPackage's layer.
        credit: Whom the data are owed to, if the file must say so.
    """
    table = table.drop(columns=["lat", "lon"], errors="ignore")
    if suffix == ".gpkg":
        return _geopackage(table, layer, credit)
    return _geojson(table, credit)


def _geopackage(table: "GeoDataFrame", layer: str, credit: str) -> bytes:
    """The content of a GeoPackage with one layer, whose description is any `credit`."""
    file = BytesIO()
    about = {"DESCRIPTION": credit} if credit else None
    table.to_file(file, driver="GPKG", layer=layer, layer_metadata=about)
    return file.getvalue()


def _geojson(table: "GeoDataFrame", credit: str) -> bytes:
    """The content of a GeoJSON file.

    GDAL is not used, since it rounds coordinates, and an export must import as the same places.

    Any `credit` is written as its attribution.
    """
    import shapely

    table = table.set_geometry(shapely.orient_polygons(table.geometry.array))  # as RFC 7946 asks
    collection = table.to_geo_dict(drop_id=True)
    if credit:
        collection["attribution"] = credit
    return json.dumps(collection, ensure_ascii=False).encode() + b"\n"
