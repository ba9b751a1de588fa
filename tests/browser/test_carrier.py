"""A carrier that is kept, through a restart."""

import re

import pytest
from playwright.sync_api import expect

from engine.network.store import save_network
from engine.scenario import kept
from tests.browser.test_operation import ANSWERS
from tests.carriers import LOGGED_TOWN, bookings, parcels
from tests.processes import dashboard

pytestmark = pytest.mark.slow
DESCRIBE = "Describe your operation"


def answer(visitor, answers):
    for label, text in answers.items():
        visitor.page.locator(f'.stForm input[aria-label^="{label}"]').fill(text)
    return visitor.press("Work it out")


def test_answers_history_and_fit_hold_through_a_restart_and_a_new_cost(
    visitors, small, tmp_path, monkeypatch
):
    monkeypatch.setenv("LOCKERLAB_DATA", str(tmp_path))
    save_network(LOGGED_TOWN)
    with dashboard() as (address, _):
        visitor = visitors(address)
        visitor.go("data", small.replace({"network": LOGGED_TOWN.name}), view=DESCRIBE)
        answer(visitor, ANSWERS).type_into("Save it as", "Nordpost").press("Use these figures")
        expect(visitor.page.locator(".st-key-current-page")).to_contain_text("Advice")

        visitor.settle().visit("Data").view("Parcel history")
        visitor.upload("history-file", "log.csv", parcels().to_csv(index=False).encode())
        assert "lacks 1 locker of the log, with 29% of the parcels" in visitor.text()
        visitor.press("Pair them as suggested")
        expect(visitor.page.get_by_role("combobox", name="Nordring")).to_have_value("Nord-Ring 2")
        visitor.page.get_by_role("button", name="Use this history").click()
        expect(visitor.page.get_by_text("The log has only lockers")).to_be_visible()
        assert "lacks" not in visitor.settle().text()

        visitor.visit("Data").view("Customer behaviour")
        visitor.upload("log-file", "bookings.csv", bookings().to_csv(index=False).encode())
        visitor.press("Apply to the scenario")
        expect(visitor.page.get_by_role("button", name="Applied to the scenario")).to_be_visible()
        visitor.page.close()
    measured = kept.saved_carrier("Nordpost")
    assert measured.carrier.history
    assert measured.carrier.fit

    with dashboard() as (address, _):
        visitor = visitors(address).go("data")
        picker = visitor.page.get_by_role("combobox", name="Carrier").first
        expect(picker).to_have_value("Nordpost")
        visitor.view(DESCRIBE)
        expect(visitor.box("Price of home delivery")).to_have_value("3.95")
        answer(visitor, {"Van and driver for an hour": "44"})
        assert "Your fit stays" in visitor.text()
        visitor.press("Use these figures")
        expect(visitor.page.locator(".st-key-current-page")).to_contain_text("Advice")
        changed = kept.saved_carrier("Nordpost").differences_from(measured)
        assert all(key.startswith(("costs.", "carrier.answers", "pricing.clip")) for key in changed)
        assert changed["costs.home_service"] == 2.2

        visitor.settle().visit("Method").select("Carrier", "The paper's")
        expect(visitor.page).not_to_have_url(re.compile("Nordpost"))
        stranger = visitors(address).go("method")
        expect(stranger.page.get_by_role("combobox", name="Carrier").first).to_have_value(
            "The paper's"
        )
        visitor.page.close()
        stranger.page.close()
