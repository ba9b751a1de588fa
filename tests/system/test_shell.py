"""What the pages share, without a browser."""

import pickle
import re

import pytest

from engine import InputError, Scenario
from engine.messages import Control, Key, Message, Option
from engine.scenario import SETTINGS
from engine.scenario.files import scenario_from_toml
from lockerlab.drawing.wording import as_label, plain, setting_label, with_labels
from lockerlab.shell import address
from lockerlab.shell.choosing import distinct_labels
from lockerlab.shell.numbers import Wanted, read_number
from lockerlab.shell.orders import Order, load_order, save_order
from lockerlab.shell.session import Session
from lockerlab.shell.sliders import next_steps
from tests.helpers import PROJECT


def test_labels_that_look_alike_are_numbered_and_no_other_changes():
    names = ["Linz", "Linz", "Linz (2)", " Linz", "Wels"]
    labels = distinct_labels(range(5), names.__getitem__)
    assert list(labels.values()) == ["Linz", "Linz (3)", "Linz (2)", " Linz (4)", "Wels"]


def test_every_select_box_is_drawn_where_labels_are_made_distinct():
    sources = [PROJECT / "app.py", *PROJECT.glob("pages/*.py"), *PROJECT.glob("lockerlab/**/*.py")]
    box = re.compile(r"\.(selectbox|multiselect|radio|select_slider)\(")
    assert [file.name for file in sources if box.search(file.read_text("utf-8"))] == ["choosing.py"]


@pytest.mark.parametrize(
    ("part", "in_the_command", "on_a_page"),
    [
        (
            Option("lat", partner=Option("lon")),
            " (--lat and --lon)",
            " (“Latitude” and “Longitude”)",
        ),
        (Option("weight", "m (kg)"), " (--weight m (kg))", " (“Demand weight” m (kg))"),
        (Option("kind", '""'), ' (--kind "")', " (“Kind of place”)"),
        (Option("network"), " (--network)", ""),
        (Control("Dates", "dates", "dmy"), "“Dates” (--dates dmy)", "“Dates”"),
        (Key("seed"), "seed", "“Random seed”"),
        ("a cell: pricing.step (--lat)",) * 3,
    ],
)
def test_the_command_and_a_page_each_word_an_error(part, in_the_command, on_a_page):
    error = pickle.loads(pickle.dumps(InputError("See ", Message(part), ".")))
    assert str(error) == f"See {in_the_command}."
    assert with_labels(error.message) == f"See {on_a_page}."


def test_an_error_carries_the_settings_that_it_is_about():
    with pytest.raises(InputError) as refusal:
        scenario_from_toml(b"[pool]\nhome_slots = 4")
    assert refusal.value.message.settings == ["pool.home_slots", "slots.hours"]


def test_the_next_steps_start_with_the_slider_that_was_touched_last():
    session = Session()
    session.note_move("pricing.trust_home", 0.0)
    session.note_move("costs.gamma", 3.25)
    scenario = Scenario().replace({"pricing.trust_home": 0})
    steps = [
        each.changes().items() - scenario.changes().items()
        for each in next_steps(scenario, session.moves)
    ]
    assert steps == [
        {("costs.gamma", 3.25)},
        {("costs.gamma", 2.75)},
        set(),  # τh is back at its default, and cannot go below 0
        {("pricing.eta", 0.95)},
        {("pricing.trust_locker", 3)},
        {("pricing.trust_locker", 1)},
    ]


def test_an_order_comes_back_only_by_its_kind_and_token(empty_cache):
    order = Order(
        Scenario().replace({"pool.reach": None, "name": "ü"}), {"plan-keep": 3}, {"a": [1]}
    )
    save_order("plan", order)
    assert load_order("plan", order.token) == order
    assert load_order("sweep", order.token) is load_order("plan", "../results/x") is None


def test_back_and_forward_are_noticed_without_streamlits_private_field(monkeypatch):
    monkeypatch.setattr(address, "get_script_run_ctx", object)
    session = Session(page="tune", last_address={"seed": "1"})

    def is_history(page, query):
        monkeypatch.setattr(address, "_address", lambda: query)
        return address._came_by_history(session, page)

    assert is_history("tune", {"seed": "2"})
    assert is_history("plan", {"seed": "2"})
    assert not is_history("tune", {"seed": "1"})
    assert not is_history("plan", {})


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("59,50", 59.5),
        ("59.50", 59.5),
        ("0,125", 0.125),
        ("1.250", 1.25),
        ("1.250,5", 1250.5),
        ("1,250.5", 1250.5),
        ("−2,5", -2.5),
        ("1e-05", 0.00001),
        (" ", None),
    ],
)
def test_a_box_reads_a_decimal_point_or_comma(text, number):
    assert read_number(text, Wanted("Price", may_be_empty=True)) == number


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,250", "could mean 1.25 or 1250"),
        ("", "from 0 to 9"),
        ("nan", "a number"),
        ("9,5", "to 9"),
    ],
)
def test_a_box_refuses_what_it_cannot_be_sure_of(text, cause):
    with pytest.raises(InputError, match=cause):
        read_number(text, Wanted("Price", 0, 9))


def test_every_box_of_the_browsers_own_is_for_whole_numbers():
    sources = PROJECT.glob("lockerlab/**/*.py")
    users = {file.name for file in sources if "number_input(" in file.read_text("utf-8")}
    assert users == {"controls.py", "days.py", "form.py", "history.py"}


@pytest.mark.parametrize("currency", ["", "$", "€", "kr.", "R$"])
def test_no_setting_has_a_label_with_a_backslash(currency):
    scenario = Scenario(currency=currency)
    labels = [setting_label(scenario, key) for key in SETTINGS]
    assert list(map(as_label, labels)) == labels


@pytest.mark.parametrize("text", ["$a$", "*a*", "_a_", "[a](b)", ":red[a]", "www.a.de", "1. a"])
def test_a_label_with_markup_is_escaped_all_the_same(text):
    assert as_label(text) == plain(text) != text
