import pytest

from engine.experiment.evaluation import evaluate
from engine.experiment.prices import offered_prices, widenings
from tests.helpers import SMALL

OWN = SMALL.replace(
    {
        "pricing.anchor_home": 16,
        "pricing.anchor_locker": "2,2,2",
        "pricing.radii_locker": "0,auto,14",
        "pricing.trust_home": 16,
    }
)


def test_offers_lie_in_their_bands_and_only_a_radius_holds_them_back(town, runner):
    offers = offered_prices(OWN, town, runner)
    bands = offers.bands
    assert bands[["lowest", "highest"]][2:].to_numpy().tolist() == [
        [0, 16],
        [2, 2],
        [0, 4],
        [-2, 12],
    ]
    assert bands["held"][[0, 1, 2, 3, 5]].tolist() == [0, 0, 0, 1, 0]
    assert bands["held"][4] == pytest.approx(bands["at_lowest"][4] + bands["at_highest"][4])
    spread = offers.spread.join(bands, on="price_class")
    assert spread["price"].between(spread["lowest"], spread["highest"]).all()
    assert spread.groupby(["price_class", "part"])["share"].sum().to_numpy() == pytest.approx(1)


def test_one_more_step_earns_what_running_it_earns(town, runner):
    (found,) = widenings(OWN, town, runner)
    wider = OWN.replace({"pricing.trust_locker": 3, "pricing.radii_locker": "1,auto,15"})
    assert OWN.replace(found.changes) == wider
    before, after = (evaluate(each, town, ["svap"], runner).mean("svap") for each in (OWN, wider))
    assert found.gain.mean == pytest.approx(after - before)
