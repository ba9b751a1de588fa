import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.basics.intervals import Interval, mean_interval
from engine.basics.money import Money
from engine.compute.executors import Threads
from engine.compute.runner import TALLIES, Runner
from engine.experiment.evaluation import evaluate
from engine.experiment.paper import paper_table
from engine.policies import BASELINE, CostEstimate
from engine.replay.recording import record
from engine.runtime.memo import Memo
from lockerlab.drawing.wording import difference
from tests.helpers import SMALL


class Spy(Threads):
    """Notes the batches that are really simulated."""

    def __init__(self):
        super().__init__()
        self.played = []

    def map(self, function, network, tasks):
        self.played += tasks
        return super().map(function, network, tasks)


def test_the_python_interface(small):
    results = engine.run(small, ["svap", "static-fine"])
    assert results["policy"].tolist() == ["svap", "static-fine"]
    assert set(paper_table().loc[:, "policy":]) <= set(results)
    assert results["lift"].tolist() == pytest.approx(
        results["profit"] - engine.run(small, [BASELINE])["profit"][0]
    )


def test_results_do_not_depend_on_the_workers(small, tmp_path, monkeypatch):
    tables = []
    for workers in (1, 3):
        monkeypatch.setenv("LOCKERLAB_CACHE", str(tmp_path / str(workers)))
        TALLIES.clear()
        tables.append(
            engine.run(small.replace({"episodes": 250, "training.episodes": 250}), workers=workers)
        )
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_only_what_a_change_can_affect_is_played_again(town):
    def replayed(changes, policies=None):
        spy = Spy()
        evaluate(SMALL.replace(changes), town, policies, Runner(spy))
        return {CostEstimate(job.rule.costing.estimate) for job in spy.played}

    replayed({})
    assert replayed({"pricing.eta": 0.35}) == {CostEstimate.VALUE_MODEL}
    assert replayed({"pricing.trust_locker": 9}) == set(CostEstimate) - {CostEstimate.NONE}
    assert replayed({"costs.gamma": 1.25}, [BASELINE]) == set()


def test_recosting_equals_simulating_again(town, runner):
    evaluate(SMALL, town, [BASELINE], runner)
    cheaper = SMALL.replace({"costs.gamma": 1.75})
    recosted = evaluate(cheaper, town, [BASELINE], runner).values(BASELINE)
    assert recosted[0, 3] == record(cheaper, town, BASELINE, 3, runner).totals["profit"]


def test_a_progress_callback_can_abandon_the_work(town):
    def give_up(message, done):
        if done > 0:
            raise KeyboardInterrupt

    scenario, spy = SMALL.replace({"episodes": 5000, "seed": 77}), Spy()
    with pytest.raises(KeyboardInterrupt):
        evaluate(scenario, town, [BASELINE], Runner(progress=give_up))
    evaluate(scenario, town, [BASELINE], Runner(spy))
    assert 40 < len(spy.played) < 50


def test_side_effects_follow_from_the_recorded_day(town, runner):
    day = record(SMALL, town, "svap-free", 0, runner)
    shown = day.options[day.options["shown"]]
    taken = shown[shown["chosen"] & (shown["kind"] == "locker")]
    opt_out = 1 - shown.groupby("booking")["probability"].sum()
    assert day.totals["locker_km"] == pytest.approx(taken["km"].mean())
    assert day.totals["locker_km_p90"] == np.quantile(taken["km"], 0.9, method="inverted_cdf")
    assert day.totals["locker_price_sd"] == pytest.approx(taken["price"].std(ddof=0))
    assert day.totals["surplus"] == pytest.approx(-np.log(opt_out).mean() / 0.3)
    assert day.totals["reuse"] == pytest.approx(1 - taken["place"].nunique() / len(taken))


def test_one_model_gives_the_paired_t_interval():
    differences = np.random.default_rng(0).normal(5, 3, (1, 12))
    assert mean_interval(differences)[1:] == pytest.approx(
        stats.ttest_1samp(differences[0], 0).confidence_interval()
    )


@pytest.mark.parametrize("model_luck", [0, 0.3, 3])
def test_the_nested_interval_covers_the_truth_95_times_in_100(model_luck):
    normal = np.random.default_rng(1).normal
    trials = (
        normal(size=(2000, 8, 1)) * model_luck
        + normal(size=(2000, 1, 30))
        + normal(size=(2000, 8, 30))
    )
    covered = np.mean([mean_interval(trial).within_noise for trial in trials])
    # A variance cannot be estimated below 0, so with no model luck the interval is a little wide.
    assert 0.935 < covered < (0.965 if model_luck else 0.975)


@pytest.mark.parametrize(("models", "share"), [(2, 0.88), (3, 0.93), (5, 0.95)])
def test_with_few_models_that_differ_it_covers_as_little_as_the_manual_says(models, share):
    normal, count = np.random.default_rng(1).normal, 20_000
    trials = normal(size=(count, models, 1)) + normal(size=(count, 1, 30))
    trials = trials + normal(size=(count, models, 30))
    covered = np.mean([mean_interval(trial).within_noise for trial in trials])
    assert round(covered, 2) == share


def test_few_models_get_satterthwaites_degrees_of_freedom():
    differences = np.array([[1.0, 2, 6], [5, 10, 12]])
    # The mean squares of models, days and the rest are 54, 18 and 2, over 6 cells.
    freedom = (54 + 18 - 2) ** 2 / (54**2 / 1 + 18**2 / 2 + 2**2 / 2)
    expected = stats.t.interval(0.95, freedom, loc=6, scale=(70 / 6) ** 0.5)
    assert mean_interval(differences)[1:] == pytest.approx(expected)


def test_the_verdict_says_when_a_difference_is_noise():
    assert difference("A", Interval(-1234, -1300, -1168), "B", Money(), 5000) == (
        "A earns 1,234 less a day than B (−24.7%; 95% interval −1,300 to −1,168)."
    )
    assert "within noise" in difference("A", Interval(4, -2, 10), "B", Money())
    assert "one day cannot tell" in difference("A", mean_interval(np.ones((1, 1))), "B", Money())


def test_a_memo_forgets_the_least_recently_used_beyond_its_size():
    memo = Memo(2.5, len)
    for key in "ab":
        memo.put(key, bytes(2**20))
    memo.get("a")
    memo.put("c", bytes(2**20))
    assert [key for key in "abc" if memo.get(key)] == ["a", "c"]


def test_a_memo_keeps_one_oversize_value_beside_the_others():
    memo = Memo(2, len)
    for key, megabytes in (("small", 1), ("huge", 3), ("newer huge", 3), ("newer small", 1)):
        memo.put(key, bytes(megabytes * 2**20))
    assert memo.get("huge") is None
    assert all(memo.get(key) for key in ("small", "newer huge", "newer small"))
