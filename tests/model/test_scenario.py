import pytest
from hypothesis import given

from engine import InputError, Scenario, apply_preset, load_scenario
from engine.scenario import SETTINGS, scenario_from_toml, scenario_to_toml, spell
from scripts import build_settings_page
from scripts.markdown import PAGES, markdown_table
from tests.helpers import MARKUP
from tests.strategies import scenarios


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"arrivals": 0}, "arrivals must be a whole number from 1 to 20,000"),
        ({"arrivals": 20_001}, "arrivals"),
        ({"arrivals": 2.5}, "arrivals"),
        ({"episodes": True}, "episodes"),
        ({"costs.gamma": "nan"}, "costs.gamma"),
        ({"costs.gamma": None}, "costs.gamma"),
        ({"pricing.eta": 1.5}, "pricing.eta"),
        ({"choice.price": 0.3}, "choice.price"),
        ({"policy": "best"}, "policy must be one of static-uniform"),
        ({"pool.offer": 13}, r"pool.offer \(13\) cannot be more than pool.size \(12\)"),
        ({"pool.home_slots": 4}, "pool.home_slots"),
        ({"pricing.home_min": 17}, "pricing.home_min"),
        ({"fleet.slot_hours": 0.1, "fleet.home_minutes": 7}, "fleet.home_minutes"),
        ({"fleet.vehicles": 0}, "fleet.vehicles"),
        ({"pricing.anchor_home": "16,15"}, "pricing.anchor_home has 2 values"),
        ({"pricing.anchor_locker": "13"}, "pricing.anchor_locker has 13, which is not on the grid"),
        ({"pricing.radii_locker": "1,-1,auto"}, "pricing.radii_locker cannot hold"),
        ({"pricing.radii_home": "wide"}, "pricing.radii_home must be a number or auto"),
        ({"gamma": 2}, "Did you mean costs.gamma"),
    ],
)
def test_an_impossible_setting_is_named(changes, named):
    with pytest.raises(InputError, match=named):
        Scenario().replace(changes)


@given(scenarios())
def test_files_and_links_carry_every_value_exactly(scenario):
    scenario = scenario.replace({"name": MARKUP + '"\n'})
    assert scenario_from_toml(scenario_to_toml(scenario).encode()) == scenario
    assert (
        Scenario().replace({key: spell(value) for key, value in scenario.changes().items()})
        == scenario
    )


def test_presets_combine_and_go_by_id_or_label():
    scenario = apply_preset("near-6", apply_preset("As printed"))
    assert (scenario.costs.per_route, scenario.pool.nearest) == (8, 6)
    assert apply_preset("paper-tables") == apply_preset("reference") == Scenario()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_may_be_short_and_saved_by_windows(tmp_path, encoding):
    (tmp_path / "town.csv").touch()
    text = 'preset = "stress"\r\nnetwork = "town.csv"\r\n[costs]\r\ngamma = 2\r\n'
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    expected = apply_preset("stress").replace(
        {"costs.gamma": 2, "network": str(tmp_path / "town.csv")}
    )
    assert load_scenario(tmp_path / "mine.toml") == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"arrivals = ", "not valid TOML"),
        (b"[costs]\ngama = 2", "costs.gamma"),
        (b"costs = 3", "no setting 'costs'"),
        (b"", "is empty"),
        (b'name = "Gr\xf6\xdfe"', "UTF-8"),
    ],
)
def test_a_bad_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        scenario_from_toml(content)


def test_every_setting_is_explained_in_the_manual():
    assert all(setting.label and setting.explanation.endswith(".") for setting in SETTINGS.values())
    text = "".join(page.read_text("utf-8") for page in PAGES)
    for table in build_settings_page.tables().values():
        assert markdown_table(table) in text, "run: python -m scripts.build_settings_page"
