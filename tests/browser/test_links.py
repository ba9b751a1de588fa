"""Each view's link gives a colleague what its sender saw, with its controls as they were left."""

import pytest

from engine.network.store import save_network
from tests.helpers import make_town
from tests.processes import wait_until

_CONTROLS = """(main) => [...main.querySelectorAll("input, button")].map((each) => [
    each.type === "checkbox" ? each.checked : each.value,
    each.getAttribute("aria-pressed"),
    each.getAttribute("data-selected"),
    each.getAttribute("aria-checked"),
])"""


def click(text):
    def act(visitor):
        visitor.page.get_by_test_id("stMain").get_by_text(text, exact=True).first.click()
        visitor.settle()

    return act


def pick(label, option):
    return lambda visitor: visitor.select(label, option)


def press(name):
    return lambda visitor: visitor.press(name)


def enter(label, text):
    return lambda visitor: visitor.type_into(label, text)


#: By page and view, what the sender does there.
VIEWS = {
    ("", None): [pick("Day", "Best day"), click("Trips"), press("Optimise these routes")],
    ("", "All days"): [],
    ("", "Occupancy"): [],
    ("", "Difference"): [],
    ("", "Customers"): [pick("Colour homes by", "Price paid")],
    ("advice", None): [enter("Know it within", "32,5")],
    ("compare", None): [click("Myopic")],
    ("compare", "Does the gain survive?"): [],
    ("compare", "Stress test"): [click("Static-fine"), click("SVAP-Local †")],
    ("compare", "Scenarios"): [press("Pin"), pick("Policy", "Myopic")],
    ("tune", None): [pick("Colour the cells by", "Opt-out"), pick("A second policy", "Myopic")],
    ("tune", "Prices"): [enter("Lowest tier: anchor", "2")],
    ("tune", "Learned weight"): [click("Static-fine")],
    ("tune", "Cost multiplier"): [click("SVAP-Local †")],
    ("tune", "Locker pools"): [click("SVAP-Local †")],
    ("tune", "Fleet regimes"): [click("SVAP-Local †")],
    ("tune", "Any sweep"): [click("Myopic"), press("Run the sweep"), pick("Outcome", "Home (%)")],
    ("tune", "Find the best settings"): [
        pick("Policy", "Static-fine"),
        enter("Opt-out at most", "40,5"),
        press("Find the best settings"),
    ],
    ("plan", None): [press("Find the plan"), pick("Lockers", "2 lockers")],
    ("replay", None): [pick("Day", "Worst day"), pick("Beside", "beside Myopic")],
    ("data", None): [],
    ("data", "Saved and public networks"): [],
    ("data", "Describe your operation"): [],
    ("data", "Customer behaviour"): [],
    ("data", "Parcel history"): [],
    ("data", "Districts"): [],
    ("data", "Checkout trial"): [],
    ("method", None): [],
    ("method", "What was learned"): [],
    ("method", "Against the paper"): [pick("Outcome", "Revenue")],
    ("method", "Glossary"): [],
}


def seen(visitor):
    controls = visitor.page.get_by_test_id("stMain").evaluate(_CONTROLS)
    captions = visitor.page.locator(".map .caption, .why").all_inner_texts()
    return visitor.text(), controls, captions


@pytest.mark.parametrize(("path", "view"), VIEWS)
@pytest.mark.slow
def test_a_link_gives_the_same_view(visitors, small, path, view):
    save_network(make_town(30, 8, name="linked", compartments=20), replace=True)
    sender = visitors().go(path, small.replace({"network": "linked", "pricing.step": 2}))
    if view:
        sender.view(view)
    for act in VIEWS[path, view]:
        before = seen(sender)
        act(sender)
        wait_until(lambda before=before: seen(sender.settle()) != before, "the view to change")
    colleague = visitors()
    colleague.page.goto(sender.page.url)
    assert seen(colleague.settle()) == seen(sender)
    assert not colleague.problem().is_visible()


@pytest.mark.parametrize("path", ["", "compare", "tune", "data", "method"])
@pytest.mark.slow
def test_no_view_is_left_out_above(visitor, small, path):
    _, *others = visitor.go(path, small).page.get_by_role("radio").all_inner_texts()
    assert {(path, view) for view in others} <= set(VIEWS)
