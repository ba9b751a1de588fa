"""One synthetic log, in the ways that operators export it."""

import gzip
import io
import zipfile
from pathlib import Path
from uuid import UUID

import numpy as np
import pandas as pd
import pyogrio
import pytest

import engine
from engine.errors import InputError
from engine.readers.formats import frames
from engine.readers.formats.table import PLUS
from engine.readers.parcels import log as parcel_logs

LOGS = Path(__file__).parent / "logs"
OK = pd.read_csv(
    LOGS / "parcels_ok.csv", dtype={"locker": str}, parse_dates=["delivered", "collected"]
)
TIMES = ["delivered", "collected"]
RIGHT = [["Mühlweg", 308, 18.3, 22, 21], ["Nordring", 153, 19.2, 16, 15], ["007", 74, 21.6, 8, 8]]


def figures(table):
    return (
        table[["locker", "parcels", "median_hours", "peak", "size_99"]].round(1).to_numpy().tolist()
    )


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content, **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        (file := tmp_path / "log").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return engine.history(file, **options)

    return saved_and_read


def spelled(form):
    return OK.assign(**{name: OK[name].dt.strftime(form) for name in TIMES})


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("ok.csv", ""),
        ("us_dates.csv", ""),
        ("workbook.xlsx", ""),
        ("german.csv", "day first"),
        ("events.csv", "repeat an earlier one"),
        ("four_times.csv", ""),
        ("offsets.csv", ""),
    ],
)
def test_each_spelling_gives_the_same_figures(name, note, caplog):
    assert figures(engine.history(LOGS / f"parcels_{name}")) == RIGHT
    assert note in caplog.text


def test_parcels_that_are_still_inside_stay_and_lengthen_the_median(caplog):
    table = engine.history(LOGS / "parcels_still_inside.csv")
    assert table[["parcels", "peak", "size_99"]].to_numpy().tolist() == [
        [r[1], *r[3:]] for r in RIGHT
    ]
    assert table["median_hours"].tolist() == pytest.approx([row[2] for row in RIGHT], abs=0.3)
    assert "inside until the log ends: 14 parcels" in caplog.text


def test_without_clock_times_the_peak_is_a_bound(caplog):
    table = engine.history(LOGS / "parcels_dates_only.csv")
    assert table["parcels"].tolist() == [308, 153, 74]
    assert (table["peak"] > [22, 16, 8]).all()
    assert "upper bounds" in caplog.text


def test_day_and_month_are_never_swapped_in_silence(read, caplog):
    assert engine.history(LOGS / "parcels_either_order.csv")["last_day"].max() < "2026-03-13"
    assert "read with the day first" in caplog.text
    both = "locker,delivered\nA,01/02/2026\nA,02/01/2026\nA,05/05/2026\n"
    with pytest.raises(InputError, match="--dates dmy or --dates mdy"):
        read(both)
    assert read(both.replace("02/01", "03/02"), dates="mdy")["first_day"][0] == "2026-01-02"


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%y-%m-%d %H:%M",
        "%d-%b-%y %H.%M.%S",
        "%a, %d %B %Y %H:%M:%S",
        "%b %d, %Y %I:%M%p",
        "%Y/%m/%d %H:%M:%S.000",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M",
        "%Y-%m-%dT%H:%M:%SZ",
        "%d.%m.%Y, %H:%M Uhr",
        "%Y-%m-%d %H:%M:%S CET",
    ],
)
def test_other_ways_to_write_a_time(read, form):
    assert figures(read(spelled(form))) == RIGHT


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", content)
    return packed.getvalue()


def split_clock():
    parts = {
        f"{name} {part}": OK[name].dt.strftime(form)
        for name in TIMES
        for part, form in (("date", "%d.%m.%Y"), ("time", "%H:%M"))
    }
    return OK.drop(columns=TIMES).assign(**parts)


def events(put_in, taken_out):
    long = OK.rename(columns=dict(zip(TIMES, (put_in, taken_out), strict=True)))
    long = long.assign(ORDER_CREATED=OK["delivered"] - pd.Timedelta(days=1))
    return long.melt(
        ["parcel", "locker"], ["ORDER_CREATED", put_in, taken_out], "status", "timestamp"
    )


def counted_from(epoch, unit):
    return OK.assign(
        **{name: (OK[name] - pd.Timestamp(epoch)) / pd.Timedelta(unit) for name in TIMES}
    )


def with_typed_dates(clock_of):
    dates = {f"{name} date": OK[name].dt.normalize() for name in TIMES}
    clocks = {f"{name} time": clock_of(OK[name]) for name in TIMES}
    return OK.drop(columns=TIMES).assign(**dates, **clocks).to_parquet()


def repeated_with_ids(ids):
    named = OK.assign(parcel=ids)
    return pd.concat([named, named[:40]]).to_parquet()


SAVED = {
    "UTF-16 with tabs": lambda: OK.to_csv(index=False, sep="\t").encode("utf-16"),
    "a title, and Windows line ends": lambda: (
        "Parcel report\r\n\r\n" + OK.to_csv(lineterminator="\r\n")
    ),
    "gzip": lambda: gzip.compress(OK.to_csv(index=False).encode()),
    "zip": lambda: zipped(OK.to_csv(index=False)),
    "Parquet": lambda: OK.to_parquet(),
    "Parquet, with nested times, a list and bytes": lambda: (
        OK.drop(columns=TIMES)
        .assign(at=OK[TIMES].astype(str).replace("NaT", "").to_dict("records"))
        .assign(tags=[["a"]] * len(OK), photo=b"\xff")
        .to_parquet()
    ),
    "Parquet, with typed dates and clocks": lambda: with_typed_dates(
        lambda times: times.dt.strftime("%H:%M:%S")
    ),
    "Parquet, with clocks as durations": lambda: with_typed_dates(
        lambda times: times - times.dt.normalize()
    ),
    "Parquet, with long ids as floats": lambda: repeated_with_ids(340434161000.0 + OK.index),
    "Parquet, with ids as UUIDs": lambda: repeated_with_ids(
        [UUID(int=2**128 - 1 - row) for row in OK.index]
    ),
    "JSON, in milliseconds": lambda: counted_from("1970", "1ms").to_json(orient="records"),
    "seconds since 1970": lambda: counted_from("1970", "1s"),
    "Excel's numbers": lambda: counted_from("1899-12-30", "1D").to_csv(sep=";", decimal=","),
    "dates and times apart": split_clock,
    "shuffled, with repeats": lambda: pd.concat([OK, OK[:40]]).sample(frac=1, random_state=0),
    "a status beside the times": lambda: OK.assign(status=["collected", "picked up"] * 267 + [""]),
    "an id and a name": lambda: OK.assign(station_id=OK["locker"].map(len)),
    "events that call the pickup delivered": lambda: events("READY_TO_PICKUP", "DELIVERED"),
    "events in other words": lambda: events("Eingelegt", "Abgeholt"),
}


@pytest.mark.parametrize("way", SAVED)
def test_other_ways_to_save_it(read, way):
    assert figures(read(SAVED[way]())) == RIGHT


def test_a_parquet_log_is_refused_if_its_shared_texts_unpack_to_too_much(read, monkeypatch):
    monkeypatch.setattr(frames, "MAX_PARCEL_LOG_MB", 1)
    with pytest.raises(InputError, match="unpacks to over the limit of 1 MB"):
        read(OK.assign(remark="x" * 10_000).to_parquet())


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg"])
def test_an_encoding_does_not_make_text_of_a_binary_log(lockerlab, tmp_path, suffix):
    file = tmp_path / f"log.{suffix}"
    if suffix == "xlsx":
        OK.to_excel(file, index=False)
    else:
        pyogrio.write_dataframe(OK, file)
    status, table, said = lockerlab("history", file, "--encoding", "cp1250", "--format", "csv")
    assert status == 0, said
    assert figures(pd.read_csv(io.StringIO(table), dtype={"locker": str})) == RIGHT


@pytest.mark.parametrize(
    ("change", "message", "options"),
    [
        (
            lambda: OK.assign(delivery_time=OK["delivered"] - pd.Timedelta(hours=3)),
            "Which is the delivery. It could be 'delivered', 'delivery_time'",
            {"delivered": "delivered"},
        ),
        (
            lambda: OK.rename(columns={"collected": "t_end"}),
            "Which is the pickup",
            {"collected": "t_end"},
        ),
        (
            lambda: OK.assign(site=np.arange(len(OK)) % 5),
            "It could be 'locker', 'site'",
            {"locker": "locker"},
        ),
        (
            lambda: OK.rename(columns={"delivered": "pickup", "collected": "delivered"}),
            "'pickup' was not taken for the pickup, since it comes before 'delivered'",
            {"delivered": "pickup", "collected": "delivered"},
        ),
    ],
)
def test_a_doubt_is_asked_about_and_an_option_settles_it(read, change, message, options):
    with pytest.raises(InputError, match=message):
        read(change())
    assert figures(read(change(), **options)) == RIGHT


def test_rows_that_cannot_be_right_are_counted(read, caplog):
    log = spelled("%Y-%m-%d %H:%M")
    log.loc[:1, "collected"], log.loc[2, "delivered"] = "2026-01-01 00:00", "soon"
    log.loc[3, "locker"], log.loc[530, "collected"] = "Home", "9999-12-31 00:00"
    assert read(log)["parcels"].sum() == 535 - 4
    for note in (
        "before its delivery: 2 parcels",
        "cannot be read: 1 parcel",
        "no locker: 1 parcel",
    ):
        assert note in caplog.text
    assert "the log ends: 1 parcel" in caplog.text


def test_a_locker_that_was_often_full_hides_its_demand(read, caplog):
    read(OK.assign(capacity=OK["locker"].map({"007": 5, "Nordring": 100})))
    assert "'007' reached its 5 compartments" in caplog.text
    assert "Nordring" not in caplog.text


def test_too_many_rows_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(parcel_logs, "MAX_PARCEL_ROWS", 400)
    monkeypatch.setattr(frames, "read_rows", None)
    with pytest.raises(InputError, match="more rows than the limit of 400"):
        read(OK)


def test_the_command_prints_the_table_of_python_for_a_period(lockerlab):
    log, period = LOGS / "parcels_ok.csv", ["--from", "2026-03-09", "--to", "2026-03-15"]
    _, out, said = lockerlab("history", log, *period, "--format", "csv")
    table = engine.history(log, start="2026-03-09", end="2026-03-15")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out), dtype={"locker": str}), table)
    assert table["parcels"].sum() == OK["delivered"].between("2026-03-09", "2026-03-16").sum()
    assert "delivered = 'delivered'" in said
    assert "must be a date such as" in lockerlab("history", log, "--from", "9.3.2026")[2]


def test_spellings_of_one_name_are_one_locker(read):
    odd = ["Mu\u0308hlweg", "Mühlweg.", "Ｍühlweg", " MÜHLWEG"]
    log = OK.copy()
    log.loc[log.index[log["locker"] == "Mühlweg"][1:5], "locker"] = odd
    assert figures(read(log)) == RIGHT


def test_a_delivery_from_a_second_column_keeps_its_zone(read):
    log = spelled("%Y-%m-%d %H:%M+00:00")
    log["delivered"] = OK["delivered"].dt.strftime("%Y-%m-%d %H:%M+02:00")
    is_late = np.arange(len(log)) % 3 > 0
    split = log.assign(
        delivered=log["delivered"].mask(is_late), other=log["delivered"].where(is_late)
    )
    hours = read(split, delivered=f"delivered{PLUS}other")["median_hours"]
    assert hours.tolist() == read(log)["median_hours"].tolist()
