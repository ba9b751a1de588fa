"""GeoJSON, GeoPackage and shapefiles as tables with a `geometry` column of WKT.

GDAL also reads formats that can point at other files and servers, so it only ever sees a file
whose signature has been checked, under a name of our own.
"""

import tempfile
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.readers.rows import Row, cell_text
from engine.readers.source import Source
from engine.readers.table import Table, require_rows, unique_names

GEOPACKAGE = b"SQLite format 3\x00"
SHAPEFILE = b"\x00\x00\x27\x0a"
GEOMETRY = "geometry"


def feature_record(feature: Any) -> dict[str, Any]:
    """A GeoJSON feature's properties, and its geometry if that is valid."""
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    properties = feature.get("properties") if isinstance(feature, Mapping) else None
    try:
        with warnings.catch_warnings(action="ignore"):
            wkt = shape(feature["geometry"]).wkt
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        wkt = ""
    return {**(properties if isinstance(properties, Mapping) else {}), GEOMETRY: wkt}


def read_geopackage(source: Source, most: int) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "places.gpkg"
        path.write_bytes(source.content)
        return _read_layer(source, path, most)


def read_shapefile(source: Source, archive: zipfile.ZipFile, member: str, most: int) -> Table:
    by_name = {name.lower(): name for name in archive.namelist()}
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("shp", "shx", "dbf", "prj", "cpg"):
            if sibling := by_name.get(member[:-3].lower() + suffix):
                (Path(folder) / f"places.{suffix}").write_bytes(archive.read(sibling))
            elif suffix == "shx":
                raise InputError(f"{source.name} lacks the .shx file that belongs to {member}.")
        with archive.open(member) as shapes:
            if shapes.read(len(SHAPEFILE)) != SHAPEFILE:
                raise InputError(f"{member} in {source.name} is not a shapefile.")
        return _read_layer(source, Path(folder) / "places.shp", most)


def _read_layer(source: Source, path: Path, most: int) -> Table:
    import geopandas

    try:
        with warnings.catch_warnings(action="ignore"):
            layers = geopandas.list_layers(path).dropna()["name"].tolist()
            layer = source.choose_part(layers, "layer")
            frame = geopandas.read_file(path, layer=layer, rows=most + 1, on_invalid="ignore")
            shapes = frame.geometry.to_wkt(rounding_precision=-1)
    except InputError:
        raise
    except Exception as error:  # GDAL raises every kind on a damaged file
        cause = str(error).replace(str(path), source.name)
        raise InputError(f"{source.name} cannot be read as geographic data ({cause}).") from None
    require_rows(source, len(frame), most)
    attributes = frame.drop(columns=frame.geometry.name)
    rows = [
        Row(number, [cell_text(value).strip() for value in (shape, *values[1:])])
        for number, (shape, values) in enumerate(
            zip(shapes, attributes.itertuples(), strict=True), 1
        )
    ]
    crs = frame.crs.to_wkt() if frame.crs else None
    return Table(source, unique_names([GEOMETRY, *attributes.columns]), rows, crs=crs)
