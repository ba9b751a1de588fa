from playwright.sync_api import expect

from engine.compute.runner import Runner
from engine.network.opening import network_for
from engine.service.example import example_review
from tests.helpers import SAMPLES


def test_a_trial_is_reviewed_from_an_example_and_from_a_store(visitor, small):
    visitor.go("data", small).view("Checkout trial").press("Try an example trial")
    example = example_review(small, network_for(small), Runner())
    assert example.verdict() in visitor.text()
    assert "A synthetic example" in visitor.reload().text()

    visitor.upload("trial-store", "depot.sqlite", (SAMPLES / "store-1.sqlite").read_bytes())
    assert "It is too early to tell" in visitor.text()
    assert "synthetic" not in visitor.text()
    assert visitor.download("Booking log").decode("utf-8-sig").startswith("booking,kind,slot")
    visitor.upload("trial-costs", "actual.csv", b"date,cost\n2026-03-02,60\n2026-03-03,99")
    assert "Costs are your own, from actual.csv" in visitor.text()

    visitor.upload("trial-store", "notes.sqlite", b"This is no store at all. " * 9)
    expect(visitor.problem()).to_contain_text("is not a store")
