"""A network as files that other programs read, and that import as the same network."""

import json
import zipfile
from io import BytesIO
from pathlib import Path

import pandas as pd

from engine.errors import InputError
from engine.exports import as_text, to_csv
from engine.jit import Array
from engine.network.network import Network
from engine.paths import write_atomically

PLACES = "places"
SECONDS = "seconds.csv"


def network_files(network: Network) -> dict[str, bytes]:
    """The mark at the start of a CSV file makes Excel read it as UTF-8."""
    places = network.table().astype({"capacity": "Int64"})
    files = {
        f"{PLACES}.csv": to_csv(places).encode("utf-8-sig"),
        f"{PLACES}.geojson": _geojson(places, network.credit).encode(),
    }
    if network.seconds is not None:
        files[SECONDS] = _seconds_csv(network.labels, network.seconds).encode("utf-8-sig")
    return files


def write_network(network: Network, folder: Path) -> list[Path]:
    """An earlier export in the folder is replaced whole, since its times would not fit."""
    files = network_files(network)
    try:
        if SECONDS not in files and _is_exported(folder / SECONDS):
            (folder / SECONDS).unlink()
        for name, content in files.items():
            write_atomically(folder / name, content)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {folder}: {error.strerror}.") from None
    return [folder / name for name in files]


def zipped_network(network: Network) -> bytes:
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in network_files(network).items():
            archive.writestr(name, content)
    return packed.getvalue()


def _is_exported(times: Path) -> bool:
    """Only a file that starts as ours do, beside our other files, may be removed."""
    if not (times.is_file() and times.with_name(f"{PLACES}.geojson").exists()):
        return False
    with times.open("rb") as file:
        return file.read(5) == ',"'.encode("utf-8-sig")


def _geojson(places: pd.DataFrame, credit: str) -> str:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [place.pop("lon"), place.pop("lat")]},
            "properties": {key: None if pd.isna(value) else value for key, value in place.items()},
        }
        for place in places.to_dict("records")
    ]
    attribution = {"attribution": credit} if credit else {}
    collection = {"type": "FeatureCollection", **attribution, "features": features}
    return json.dumps(collection, ensure_ascii=False) + "\n"


def _seconds_csv(labels: tuple[str, ...], seconds: Array) -> str:
    """Names are always quoted, so that no semicolon in them is taken for the separator."""
    names = ['"{}"'.format(str(as_text(label)).replace('"', '""')) for label in labels]
    is_whole = not (seconds % 1).any()
    lines = [
        ",".join([name, *map(str, row.astype(int).tolist() if is_whole else row)])
        for name, row in zip(names, seconds, strict=True)
    ]
    return "\n".join([",".join(["", *names]), *lines, ""])
