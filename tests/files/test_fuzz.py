"""Damaged files give a result or an InputError. For a long run, set HYPOTHESIS_PROFILE=long."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError, Scenario
from engine.behaviour.estimate import estimate_behaviour
from engine.network.assemble import assemble_network
from engine.network.coords import read_coords
from engine.network.time_checks import doubts_about_times
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.readers.places.lists import TEMPLATE
from engine.readers.times.detect import read_matrix
from engine.scenario import scenario_from_toml, scenario_to_toml
from tests.files.test_awkward_places import INPUTS
from tests.files.test_networks import PLACES
from tests.files.test_places import CLEAN, VARIANTS, read
from tests.files.test_time_layouts import HALVES, LAYOUTS
from tests.files.timed import imported

_PIECES = [
    *(bytes([byte]) for byte in b"\0\xff\"',;\t\n\r -.eE[]{}():=0"),
    *(
        word.encode()
        for word in (
            "nan",
            "inf",
            "1e999",
            "9" * 400,
            "null",
            "true",
            "\\ud800",
            "²",
            "٣",
            "°",
            "POINT EMPTY",
            "depot",
            "\ufeff",
        )
    ),
]
_LOG = "booking,kind,slot,distance,price,chosen\n" + "".join(
    f"{n},home,morning,,{10 + n % 4},{int(n % 3 == 0)}\n"
    f"{n},locker,,0.{1 + n % 5},{n % 2},{int(n % 3 == 1)}\n"
    for n in range(12)
)


def _places(content):
    places = read(content)
    assert places.frame["lat"].between(-90, 90).all()
    assert len(places.frame) + sum(remark.left_out for remark in places.remarks) == places.rows_read
    assemble_network("fuzzed", [places])


_AWKWARD = [
    path.read_bytes()
    for path in sorted(INPUTS.iterdir())
    if path.stat().st_size < 3000 and not path.name.startswith("orders")
]
_ORDERS = [path.read_bytes() for path in sorted(INPUTS.glob("orders*"))]

READERS = {
    "awkward places": (_places, _AWKWARD),
    "orders": (lambda content: read(content, holds="home"), _ORDERS),
    "filter": (
        lambda content: read(TEMPLATE, where=content.decode(errors="replace")),
        ["kind=home,depot; weight>=50", "weight+capacity != 60"],
    ),
    "places": (_places, [TEMPLATE, *VARIANTS.values()]),
    "scenario": (
        scenario_from_toml,
        [scenario_to_toml(Scenario()), 'version = 1\npreset = "sparse"\n[pool]\nreach = 3'],
    ),
    "coords": (
        lambda content: read_coords(Source("A_1_0_coords.txt", content)),
        ["NODE_COORD_SECTION\n1\t47.4\t-122.2\n2\t47.5\t-122.3\n3\t47.6\t-122.1\n"],
    ),
    "matrix": (
        lambda content: assemble_network(
            "fuzzed", [read(PLACES)], matrix=read_matrix(Source("m", content), "hours")
        ),
        ["0,1.5,2\n3,0,4\n5,6,0\n", "from;H;D;L\nD;6;0;5\nL;1,5;2;0\nH;0;4;3\n"],
    ),
    "times": (
        lambda content: list(doubts_about_times(imported(content)[0])),
        [text for text in (*LAYOUTS.values(), *HALVES.values()) if isinstance(text, str)],
    ),
    "log": (lambda content: estimate_behaviour(read_log(Source("log", content))), [_LOG]),
}


@st.composite
def damaged(draw, samples):
    sample = draw(st.sampled_from(samples))
    content = bytearray(sample.encode() if isinstance(sample, str) else sample)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content[start : start + draw(st.sampled_from([0, 1, 1, 3, 8, 40]))] = draw(
            st.sampled_from([b"", *_PIECES]) | st.binary(max_size=3)
        )
    return bytes(content)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("reader", READERS)
@given(data=st.data())
def test_a_damaged_file_never_crashes_its_reader(reader, data):
    read_it, samples = READERS[reader]
    with suppress(InputError):
        read_it(data.draw(damaged(samples)))


def test_no_damage_to_a_parquet_footer_ends_the_process():
    sound = CLEAN[["lat", "lon"]].to_parquet(store_schema=False)
    for at in range(len(sound) // 3, len(sound)):
        with suppress(InputError):
            read(sound[:at] + bytes([sound[at] ^ 2]) + sound[at + 1 :])
