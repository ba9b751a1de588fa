"""One matrix, in the layouts that people and programs write it in."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pytest

from engine import InputError
from engine.basics.limits import MAX_COLUMNS
from engine.readers.formats.source import Source
from engine.readers.times.detect import read_matrix
from tests.files.timed import (
    FILES,
    PLACES,
    SECONDS,
    SHUFFLED,
    SYMMETRIC,
    TIMES,
    TRIPS,
    bare,
    imported,
    labelled,
)

ROWS = SECONDS.tolist()
MIXED = SECONDS[np.ix_(SHUFFLED, SHUFFLED)].tolist()
MIXED_POINTS = PLACES.iloc[SHUFFLED][["lat", "lon"]].to_numpy().tolist()
WAYPOINTS = [{"location": [lon + 0.0004, lat]} for lat, lon in MIXED_POINTS]
HOLLOW = np.where(np.eye(11), np.nan, SECONDS)


def workbook(frame, **options):
    frame.to_excel(file := io.BytesIO(), **options)
    return file.getvalue()


def zipped(text):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("times.csv", text)
    return file.getvalue()


def trips(*header, **options):
    return TRIPS.set_axis(header, axis=1).to_csv(index=False, **options)


def tsplib(layout, weights):
    """Wrapped at seven numbers a line, as the format allows."""
    lines = bare(np.split(weights, range(7, len(weights), 7)), " ")
    return (
        f"NAME: x\nDIMENSION: 11\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{lines}DEPOT_SECTION\n1\n-1\nEOF\n"
    )


def located_trips():
    points = PLACES.set_index("name")[["lat", "lon"]]
    table = TRIPS.join(points.add_prefix("from_"), on="from").join(
        points.add_prefix("to_"), on="to"
    )
    return table.drop(columns=["from", "to"])[::-1].to_csv(index=False)


LAYOUTS = {
    "bare, blank diagonal": pd.DataFrame(HOLLOW).to_csv(header=False, index=False),
    "numbered, blank diagonal": labelled(HOLLOW, range(11)),
    "x on the diagonal": labelled(HOLLOW, na_rep="x"),
    "forbidden diagonal": bare(SECONDS + 99999 * np.eye(11, dtype=int)),
    "count first": "11\n" + bare(ROWS, " "),
    "numbered header": pd.DataFrame(SECONDS).to_csv(index=False),
    "numbered rows": pd.DataFrame(SECONDS).to_csv(header=False),
    "numbers out of order": labelled(MIXED, [at + 1 for at in SHUFFLED]),
    "R without a corner": labelled(SECONDS, index_label=False, sep=" "),
    "R's own names": TIMES.rename(columns=lambda name: name.replace(" ", ".")).to_csv(),
    "R's V1": pd.DataFrame(SECONDS, range(1, 12), [f"V{n}" for n in range(1, 12)]).to_csv(),
    "columns in another order": TIMES.iloc[:, SHUFFLED].to_csv(),
    "clock": TIMES.map(lambda s: f"0:{s // 60:02}:{s % 60:02}").to_csv(),
    "spelt": TIMES.map(lambda s: f"{s // 60} min {s % 60} s").to_csv(),
    "ISO 8601": TIMES.map(lambda s: f"PT{s // 60}M{s % 60}S").to_csv(),
    "sheet with a margin": workbook(TIMES, startrow=2, startcol=2),
    "zipped": zipped(TIMES.to_csv()),
    "zipped, bare": zipped(bare(ROWS)),
    "records, index last": TIMES.assign(place=TIMES.index).to_json(orient="records"),
    "long, zipped": zipped(TRIPS.to_csv()),
    "long, German": trips("Von", "Nach", "Fahrzeit", sep=";"),
    "long, pgRouting": trips("start_vid", "end_vid", "agg_cost"),
    "long, unknown header": trips("a", "b", "c"),
    "long, no header": TRIPS.to_csv(index=False, header=False),
    "long, with an index": TRIPS.to_csv(),
    "long, destination first": TRIPS[["seconds", "to", "from"]].to_csv(index=False),
    "long, no diagonal, shuffled": TRIPS[TRIPS["seconds"] > 0]
    .sample(frac=1, random_state=1)
    .to_csv(),
    "long, with distances": TRIPS.assign(distance_m=7)
    .set_axis(["OriginID", "DestinationID", "Total_TravelTime", "Total_Kilometers"], axis=1)
    .iloc[:, [0, 1, 3, 2]]
    .to_csv(index=False),
    "long, milliseconds": TRIPS.assign(seconds=TRIPS["seconds"] * 1000)
    .rename(columns={"seconds": "time_ms"})
    .to_csv(),
    "long, by coordinates": located_trips(),
    "long, sheet": workbook(TRIPS, index=False),
    "long, records": TRIPS.to_json(orient="records"),
    "long, JSON Lines": TRIPS.to_json(orient="records", lines=True),
    "long, triples": TRIPS.to_json(orient="values"),
    "objects": TIMES.iloc[SHUFFLED].to_json(orient="index"),
    "pandas split": TIMES.iloc[SHUFFLED, SHUFFLED].to_json(orient="split"),
    "OSRM": {"code": "Ok", "distances": ROWS, "durations": MIXED, "sources": WAYPOINTS},
    "openrouteservice": {
        "durations": MIXED,
        "sources": WAYPOINTS,
        "metadata": {"query": {"locations": MIXED_POINTS}},
    },
    "Valhalla, concise": {
        "sources_to_targets": {"distances": ROWS, "durations": MIXED},
        "sources": [{"lat": lat, "lon": lon} for lat, lon in MIXED_POINTS],
    },
    "VROOM": {"jobs": [{"id": 1}], "matrices": {"car": {"costs": MIXED, "durations": ROWS}}},
    "GraphHopper": {"weights": MIXED, "times": ROWS},
    "Google Distance Matrix": {
        "origin_addresses": ["A street"] * 11,
        "rows": [
            {"elements": [{"distance": {"value": 5}, "duration": {"value": s}} for s in row]}
            for row in ROWS
        ],
    },
    "Google Routes": [
        {key: at for key, at in (("originIndex", i), ("destinationIndex", j)) if at}
        | {"duration": f"{ROWS[i][j]}s"}
        for i in SHUFFLED
        for j in range(11)
    ],
    "TSPLIB": tsplib("FULL_MATRIX", (SECONDS + 9999 * np.eye(11, dtype=int)).ravel()),
}
LAYOUTS = {
    name: text if isinstance(text, str | bytes) else json.dumps(text)
    for name, text in LAYOUTS.items()
}

NAMES = list(TIMES.index)
LOWER = [row[: at + 1] for at, row in enumerate(SYMMETRIC.tolist())]
UPPER = [row[at:] for at, row in enumerate(SYMMETRIC.tolist())]
HALVES = {
    "upper, zeros": (FILES / "matrix_upper_triangle.csv").read_text(),
    "lower, zeros": bare(np.tril(SYMMETRIC)),
    "lower, blanks": labelled(np.where(np.tri(11), SYMMETRIC, np.nan)),
    "lower, numbered": labelled(np.where(np.tri(11), SYMMETRIC, np.nan), range(1, 12)),
    "upper, NA": labelled(np.where(np.tri(11), np.nan, SYMMETRIC), na_rep="NA"),
    "upper, blanks, bare": bare([[""] * at + row for at, row in enumerate(UPPER)]),
    "lower, ragged": bare(LOWER),
    "lower, ragged, no diagonal": bare([row[:-1] for row in LOWER], " "),
    "upper, ragged": bare(UPPER),
    "upper, ragged, no diagonal": bare([row[1:] for row in UPPER]),
    "lower, ragged, named rows": bare([name, *row] for name, row in zip(NAMES, LOWER, strict=True)),
    "lower, ragged, named, no diagonal": bare(
        [["", *NAMES], *([name, *row[:-1]] for name, row in zip(NAMES, LOWER, strict=True))]
    ),
    "lower, JSON": json.dumps(LOWER),
    "long, each pair once": TRIPS.assign(seconds=SYMMETRIC.ravel())
    .query("`from` < to")
    .to_csv(index=False),
    "UPPER_ROW": tsplib("UPPER_ROW", SYMMETRIC[np.triu_indices(11, 1)]),
    "LOWER_ROW": tsplib("LOWER_ROW", SYMMETRIC[np.tril_indices(11, -1)]),
    "UPPER_DIAG_ROW": tsplib("UPPER_DIAG_ROW", np.concatenate(UPPER)),
    "LOWER_DIAG_ROW": tsplib("LOWER_DIAG_ROW", np.concatenate(LOWER)),
    "UPPER_COL": tsplib("UPPER_COL", np.concatenate([SYMMETRIC[:j, j] for j in range(11)])),
    "LOWER_COL": tsplib("LOWER_COL", np.concatenate([SYMMETRIC[j + 1 :, j] for j in range(11)])),
    "UPPER_DIAG_COL": tsplib(
        "UPPER_DIAG_COL", np.concatenate([SYMMETRIC[: j + 1, j] for j in range(11)])
    ),
    "LOWER_DIAG_COL": tsplib(
        "LOWER_DIAG_COL", np.concatenate([SYMMETRIC[j:, j] for j in range(11)])
    ),
}


@pytest.mark.parametrize(
    "name",
    [
        "ok.csv",
        "long.csv",
        "blank_diagonal.csv",
        "osrm.json",
        "valhalla.json",
        "plain.json",
        "full.vrp",
    ],
)
def test_the_sample_files_give_the_same_times(name):
    network, _ = imported((FILES / f"matrix_{name}").read_bytes())
    assert network.seconds[0, 1] == 1266
    np.testing.assert_array_equal(network.seconds, SECONDS)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_times(layout):
    np.testing.assert_array_equal(imported(LAYOUTS[layout])[0].seconds, SECONDS)


@pytest.mark.parametrize("layout", ["TSPLIB", "GraphHopper", "count first"])
def test_any_layout_may_be_zipped(layout):
    np.testing.assert_array_equal(imported(zipped(LAYOUTS[layout]))[0].seconds, SECONDS)


def test_a_zipped_square_may_have_more_places_than_a_table_has_columns():
    seconds = 60 - 60 * np.eye(MAX_COLUMNS + 1, dtype=int)
    matrix = read_matrix(Source("times.zip", zipped(bare(seconds))), "seconds")
    assert matrix.seconds.shape == seconds.shape


def test_a_table_of_trips_may_come_in_a_geopackage(tmp_path):
    pyogrio.write_dataframe(TRIPS, file := tmp_path / "trips.gpkg")
    np.testing.assert_array_equal(imported(file.read_bytes())[0].seconds, SECONDS)


@pytest.mark.parametrize("half", HALVES)
def test_half_a_matrix_is_mirrored_with_a_note(half):
    network, notes = imported(HALVES[half])
    np.testing.assert_array_equal(network.seconds, SYMMETRIC)
    assert "mirrored" in notes


def test_a_symmetric_first_row_and_column_are_not_labels():
    hollow = pd.DataFrame(np.where(np.eye(11), np.nan, SYMMETRIC))
    for text in (bare(SYMMETRIC), hollow.to_csv(header=False, index=False)):
        network, notes = imported(text)
        np.testing.assert_array_equal(network.seconds, SYMMETRIC)
        assert "mirrored" not in notes


def test_a_long_table_is_limited_by_its_places_and_not_by_its_rows():
    text = "from_id,to_id,travel_time\n" + bare((i, j, abs(i - j)) for i, j in np.ndindex(75, 75))
    assert read_matrix(Source("long.csv", text.encode()), "seconds").seconds.shape == (75, 75)
    with pytest.raises(InputError, match="has 75 places, but the network has 11"):
        imported(text)
    with pytest.raises(InputError, match="limit of 5,000 places"):
        imported("from,to,time\n" + bare((0, place, 1) for place in range(5001)))


def test_one_of_several_columns_of_times_is_chosen_by_the_user():
    text = TRIPS.rename(columns={"seconds": "car_time"}).assign(bike_time=1).to_csv(index=False)
    with pytest.raises(InputError, match=r"'car_time', 'bike_time'.*--part"):
        imported(text)
    network, notes = imported(text, part="car_time")
    assert network.seconds[0, 1] == 1266
    assert "from 'from' to 'to' that takes 'car_time'" in notes


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        (trips("from", "to", "duration_min"), "seconds", "in minutes, not seconds"),
        (LAYOUTS["OSRM"], "minutes", "in seconds, not minutes"),
        (LAYOUTS["Google Routes"], "hours", "in seconds, not hours"),
        (trips("from", "to", "distance_km"), "seconds", "holds distances"),
        (json.dumps({"code": "Ok", "distances": ROWS}), "seconds", "holds distances"),
        (trips("from", "to", "time") + "D,H1,5\n", "seconds", "different times from 'D' to 'H1'"),
        (trips("from", "to", "time") + "D,H1,soon\n", "seconds", "line 123: 'soon'"),
        (TIMES.drop(columns="H3").to_csv(), "seconds", "'H3' has no column"),
        (TIMES.drop(index="H3").to_csv(), "seconds", "'H3' has no row"),
        ("[{}]", "seconds", "not a matrix|no rows of data"),
        (bare(ROWS[:-1]), "seconds", "not square"),
        (TIMES.map("{:,}".format).to_csv(sep=";").replace(",", "."), "seconds", "--decimal"),
        ('{"code": "TooBig", "message": "Too many"}', "seconds", "an error: 'Too many'"),
        ('{"code": 0, "summary": {}, "routes": [{"steps": []}]}', "seconds", "holds routes"),
        (json.dumps({"durations": ROWS[:3], "sources": []}), "seconds", "destinations differ"),
        (tsplib("LOWER_ROW", SECONDS.ravel()), "seconds", "121 edge weights, but LOWER_ROW"),
        ("DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n", "seconds", "no EDGE_WEIGHT_SECTION"),
    ],
    ids=range(17),
)
def test_a_file_that_cannot_be_read_gets_its_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        imported(text, unit=unit)
