"""What the simulator learns from a log, and whether it then predicts one."""

import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.carrier.history import example
from engine.carrier.history.actuals import History, median_stay
from engine.carrier.history.adopting import adopt
from engine.carrier.history.backtest import backtest
from engine.carrier.history.pattern import learn_pattern
from engine.carrier.history.shortage import shortage_verdict, shortages
from engine.carrier.history.stock import Stock
from engine.compute.runner import silent
from engine.experiment.evaluation import evaluate
from engine.network.load import load_network
from engine.network.store import network_file
from engine.planning.limits import Limits
from engine.planning.plan import make_plan
from engine.planning.request import Effort, Request, Round
from engine.planning.sites import Sites
from engine.policies import BASELINE
from engine.readers.formats.source import Source
from engine.readers.parcels.log import read_parcel_log
from engine.scenario import Scenario
from tests.helpers import outside
from tests.history.test_reading import LOGS

TRUTH, TOWN = Scenario().replace(example.CARRIER), example.example_town()
QUICK = Effort(20_000, (Round(8, 28_000), Round(2, 56_000)))


@pytest.fixture(scope="module")
def log():
    return read_parcel_log(Source("log.csv", example.example_log()), {}, silent)


def test_the_replay_turns_away_what_a_plain_one_does():
    random = np.random.default_rng(0)
    delivered, sizes = np.sort(random.integers(0, 3000, 400)), random.integers(0, 3, 400)
    collected, inside, away = delivered + random.integers(1, 90, 400), [], []
    for came, left, size in zip(delivered, collected, sizes, strict=True):
        inside = [parcel for parcel in inside if parcel[0] > came]
        taken = [compartment for _, compartment in inside]
        free = [each for each in range(size, 3) if taken.count(each) < (2, 3, 1)[each]]
        inside += [(left, free[0])] if free else []
        away.append(not free)
    stock = Stock(delivered, collected, sizes)
    assert stock.turned_away(6, np.array([2, 3, 1])).tolist() == away
    assert (
        stock.turned_away(stock.size_99).mean()
        <= 0.01
        < stock.turned_away(stock.size_99 - 1).mean()
    )


def test_stays_that_are_not_over_do_not_shorten_the_median():
    stays = np.arange(1.0, 101)
    cut = np.where(np.arange(100) % 3 == 0, np.minimum(stays, 20), stays)
    assert median_stay(cut, cut == stays) == pytest.approx(50, abs=2)


def test_the_simulators_own_log_gives_back_its_calendar_stays_and_sizes(log):
    history = History.of(log)
    learnt = Scenario().replace(learn_pattern(history, log.parcels).settings())
    assert learnt.demand.weekday_factors == pytest.approx(TRUTH.demand.weekday_factors, abs=0.07)
    assert learnt.demand.month_factors == pytest.approx(TRUTH.demand.month_factors, rel=0.1)
    assert learnt.demand.spread == pytest.approx(TRUTH.demand.spread, abs=0.025)
    assert learnt.lockers.pickup_chances == pytest.approx(TRUTH.lockers.pickup_chances, abs=0.01)
    assert learnt.lockers.size_shares == pytest.approx(TRUTH.lockers.size_shares, abs=0.01)


def test_a_short_log_keeps_the_long_stays_that_it_has_not_seen_end(log):
    week = History.of(log).between("2025-12-08", None).before(pd.Timestamp("2025-12-17"))
    stays = learn_pattern(week, week.at_lockers).stays
    assert stays[0] == pytest.approx(0.55, abs=0.03)
    assert stays[3:].sum() == pytest.approx(0.14, abs=0.03)


def test_a_locker_that_opens_in_autumn_does_not_make_autumn_busy(log):
    is_early = (log.parcels["locker"] % 2 == 0) & (log.parcels["delivered"] < "2025-09-01")
    history = History.of(replace(log, parcels=log.parcels[~is_early]))
    months = learn_pattern(history, history.at_lockers).months
    assert months[8:10].mean() == pytest.approx(months[2:6].mean(), rel=0.1)


def test_it_gives_back_the_appeals_and_every_lockers_volume(log, runner):
    plain = replace(TOWN, appeals=None)
    start = TRUTH.replace({"arrivals": 300, "choice.locker": 1, "demand.weekdays": ""})
    adoption = adopt(History.of(log, plain), start, plain, runner)
    assert adoption.network.appeals == pytest.approx(TOWN.appeals, abs=0.12)
    assert adoption.answers["parcels"] == pytest.approx(TRUTH.arrivals, rel=0.05)
    adopted = start.replace(adoption.settings | {"episodes": 624})
    volumes = evaluate(adopted, adoption.network, [BASELINE], runner).places[BASELINE].lockers
    real = History.of(log).between("2025-01-01", None).table(silent).set_index("locker")["parcels"]
    assert volumes["parcels"] / 2 == pytest.approx(
        real[list(TOWN.labels[-12:])].to_numpy(), rel=0.1
    )


@pytest.mark.slow
def test_a_plan_keeps_a_busy_locker_that_it_would_otherwise_close(runner):
    scenario = TRUTH.replace({"policy": BASELINE, "episodes": 24})

    def kept(network):
        return make_plan(
            Request(scenario, Sites.of(network), Limits(keep=5), QUICK), runner
        ).choice.layout

    plain = replace(TOWN, appeals=None)
    overlooked = np.flatnonzero(kept(plain) == 0)[0]
    loved = replace(TOWN, appeals=2.0 * (np.arange(12) == overlooked))
    table = example.log_table(
        TRUTH, loved, np.datetime64("2025-01-01"), np.datetime64("2025-04-30")
    )
    log = read_parcel_log(Source("log.csv", table.to_csv().encode()), {}, silent)
    assert kept(adopt(History.of(log, plain), scenario, plain, runner).network)[overlooked]


@pytest.mark.slow
def test_the_backtest_predicts_many_lockers_and_learns_nothing_later_but_totals(log, runner):
    table = backtest(History.of(log), "2025-01-01", [10], runner)
    errors = table["size_99_predicted"] / table["size_99"] - 1
    assert errors.abs().max() < 0.25
    assert abs(errors.mean()) < 0.08
    is_later = log.parcels["collected"] >= "2025-01-01"
    slower = log.parcels["collected"].mask(
        is_later, log.parcels["collected"] + pd.Timedelta(days=3)
    )
    other = backtest(
        History.of(replace(log, parcels=log.parcels.assign(collected=slower))),
        "2025-01-01",
        [10],
        runner,
    )
    pd.testing.assert_frame_equal(other.filter(like="_predicted"), table.filter(like="_predicted"))
    assert (other["size_99"] > table["size_99"]).all()


@pytest.mark.slow
def test_a_locker_without_a_past_borrows_the_networks(log, runner):
    is_gone = (log.parcels["locker"] == 1) & (log.parcels["delivered"] < "2025-07-01")
    parcels = log.parcels[~is_gone]
    row = backtest(History.of(replace(log, parcels=parcels)), "2025-01-01", [], runner).loc[1]
    assert row["size_99_predicted"] == pytest.approx(row["size_99"], rel=0.25)
    delay = pd.to_timedelta(3 * (parcels["delivered"] >= "2025-01-01"), "D")
    slower = replace(log, parcels=parcels.assign(collected=parcels["collected"] + delay))
    blind = backtest(History.of(slower), "2025-01-01", [], runner).loc[1]
    assert blind["size_99_predicted"] == row["size_99_predicted"], "it borrows only from the past"


def test_the_verdict_names_the_month(log):
    history = History.of(log)
    size = int(history.table(silent)["peak"].max()) - 1
    assert shortage_verdict(*shortages(history, size)).endswith(
        "turned parcels away, all in December."
    )
    assert shortage_verdict(*shortages(history, size + 1)).startswith("None of the 12 lockers")


def test_the_real_pick_up_point(caplog):
    file = outside("history/pickup_point.csv")
    whole = engine.history(file).iloc[0]
    assert (whole["peak"], round(whole["median_hours"], 1)) == (113, 21.0)
    assert "before its delivery: 107 parcels" in caplog.text
    row = engine.history(file, backtest="2019-01-01").iloc[0]
    assert (row["parcels"], row["size_99"]) == (6720, 77)
    assert row["size_99_predicted"] == pytest.approx(77, rel=0.15)
    for size, real in ((50, 5.7), (60, 2.8), (70, 1.6)):
        assert round(row[f"turned_away_pct_{size}"], 1) == real
        assert real / 2 < row[f"turned_away_pct_{size}_predicted"] < 2 * real


def test_a_log_without_homes_gives_a_scenario_that_runs_and_says_what_it_lacks(lockerlab, tmp_path):
    out = tmp_path / "scenario.toml"
    status, _, said = lockerlab("history", LOGS / "parcels_ok.csv", "--save", "mine", "--out", out)
    assert (status, "no real homes" in said) == (0, True)
    scenario = engine.load_scenario(out)
    assert scenario.lockers.size_shares == pytest.approx(np.divide([332, 154, 49], 535), abs=1e-3)
    (row,) = engine.run(scenario, [BASELINE]).itertuples()
    days = sum(share > 0 for share in scenario.demand.weekday_factors) * 6
    assert scenario.arrivals * row.locker_pct / 100 == pytest.approx(535 / days, rel=0.1)
    assert "exists" in lockerlab("history", LOGS / "parcels_ok.csv", "--save", "mine")[2]


def test_a_log_of_lockers_alone_is_not_taken_for_all_customers(runner):
    log = read_parcel_log(Source.at(LOGS / "parcels_ok.csv"), {}, silent)
    adoption = adopt(History.of(log), Scenario(arrivals=800), None, runner)
    assert "demand.weekdays" in adoption.settings
    assert "arrivals" not in adoption.settings


def test_nothing_that_is_saved_holds_a_parcel_or_an_address(lockerlab, tmp_path):
    table = example.log_table(TRUTH, TOWN, np.datetime64("2025-01-01"), np.datetime64("2025-02-15"))
    table.loc[table.index[0], "home_lat"] += 0.1  # a lone farm
    table.to_csv(file := tmp_path / "log.csv", index=False)
    lockerlab("history", file, "--save", "mine", "--out", out := tmp_path / "scenario.toml")
    with zipfile.ZipFile(network_file("mine")) as archive:
        saved = out.read_text() + "".join(
            archive.read(name).decode() for name in archive.namelist()
        )
    assert "synthetic-" not in saved
    network = load_network("mine")
    assert network.weights.min() >= 5
    assert set(map(tuple, network.home_points)).isdisjoint(map(tuple, TOWN.home_points.round(5)))
