"""The page's address, which carries the session. Each change is one step of the browser's history.

Usually the address is written from the session. On an *arrival*, which is by a link, a reload, Back
or Forward, the session is read from the address instead.
"""

import re
from collections.abc import Callable
from urllib.parse import parse_qsl

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.errors import InputError, shorten
from engine.outcomes import OUTCOMES
from engine.policies import POLICIES, POLICIES_AND_TODAY
from engine.scenario import SETTINGS, Scenario, depot_legs, find_setting
from lockerlab.drawing.summary_maps import HOME_MEASURES
from lockerlab.shell.orders import KINDS, load_order
from lockerlab.shell.session import MAX_PINS, ON, PIN, VIEW, Query, Session, current_session

#: As the choice of the replay's second policy, it means that there is none.
ALONE = "alone"
#: The prefix that turns an outcome's key into the name of a limit on that outcome.
LIMIT = "limit."
#: The prefix of the address's key for a row of policies to pick from. The value lists how the picks
#: differ from the default: "myopic,-svap" adds Myopic and drops SVAP.
PICKED = "policies."
_PICKERS = ("compared", "stressed", "eta", "gamma", "pool", "regime", "swept")
_OUTCOME_BOXES = ("trust-measure", "swept-outcome", "paper-outcome", "district-measure")
NOTABLE_DAYS = ("typical", "best", "worst")
LAST_DAY = 10_000
#: At most this many of a link's other keys are checked for being settings.
_MOST_KEYS_CHECKED = 100


def _is_count(text: str, most: int = LAST_DAY) -> bool:
    """Whether a text is a whole number from 1 to `most`."""
    # The length is checked first, since int() refuses a very long text.
    return text.isdecimal() and len(text) < 10 and 1 <= int(text) <= most


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d{1,16}(\.\d+)?(e-?\d\d)?", text))


def _lists_policies(text: str) -> bool:
    return all(entry.removeprefix("-") in POLICIES for entry in text.split(","))


#: The names in `Session.choices` that a link may carry, each with the test of a valid value.
_CHOICES: dict[str, Callable[[str], bool]] = {
    "day": lambda text: text in NOTABLE_DAYS or _is_count(text),
    "rival": lambda text: text in POLICIES_AND_TODAY or text == ALONE,
    "second": lambda text: text in POLICIES,
    "routes": lambda text: text == ON,
    "other-lockers": lambda text: text == ON,
    "trial-example": lambda text: text == ON,
    "trips": lambda text: text == ON,
    "optimised": str.isalnum,
    "home-measure": lambda text: text in HOME_MEASURES,
    "plan-size": lambda text: _is_count(text, 10**6),
    "test-within": lambda text: _is_number(text) and 1 <= float(text) <= 100,
    **dict.fromkeys(_OUTCOME_BOXES, OUTCOMES.__contains__),
    **dict.fromkeys([PICKED + picker for picker in _PICKERS], _lists_policies),
    **dict.fromkeys([LIMIT + outcome for outcome in OUTCOMES], _is_number),
}
#: The keys of the replay's position, each with its test. The player writes these itself, in place,
#: so that playing adds no steps to the history.
_BOOKMARK: dict[str, Callable[[str], bool]] = {
    "showing": _is_count,
    "customer": lambda text: _is_count(text, 10**9),
    "reading": lambda text: _is_count(text, 2),
}


def session_on(page: str, without_a_link: Callable[[Session], None]) -> Session:
    """The user's session, brought up to date with the address if they came by a link or Back.

    Args:
        page: The title of the page that is being drawn.
        without_a_link: Sets up a new session whose address carries nothing.
    """
    is_new = "session" not in st.session_state
    if is_new:
        st.session_state["session"] = Session()
    session = current_session()
    is_arrival = is_new or _came_by_history(session, page)
    if page != session.page:
        session.page = page
        session.bookmark = None
        # Draw the sidebar's controls anew, or the browser would show their defaults on this page.
        session.redraft({})
    if is_arrival:
        _read_address(session)
    if is_new and not _address():
        without_a_link(session)
    return session


def write_address(session: Session) -> None:
    """Writes the session into the page's address.

    If the user arrived by an address that means the same but is spelled differently, that address
    stays. Rewriting it would add a step to the browser's history that changes nothing.
    """
    current = _address()
    wanted = session.query(session.page)
    if current != wanted and (current, wanted) != session.arrival:
        st.query_params.from_dict(wanted)
    session.last_address = _address()


def _came_by_history(session: Session, page: str) -> bool:
    """Whether Back or Forward led here.

    Streamlit says so only in a private field. If that field is missing, any address that differs
    from the last run's counts as Back or Forward. The exception is an empty address on another
    page, which is how a click in the menu arrives.
    """
    is_history = getattr(get_script_run_ctx(), "is_history_navigation", None)
    if is_history is not None:
        return bool(is_history)
    return _address() != session.last_address and bool(page == session.page or _address())


def _address() -> Query:
    """The query of the page's address, without the replay's bookmark."""
    return {key: st.query_params.get_all(key) for key in st.query_params if key not in _BOOKMARK}


def _read_address(session: Session) -> None:
    """Sets the session to what the address carries, and notes each part that is ignored."""
    session_keys = {VIEW, PIN, *KINDS, *_CHOICES}
    setting_keys = [key for key in _address() if key not in session_keys]
    for key in setting_keys[:_MOST_KEYS_CHECKED]:
        try:
            find_setting(key)
        except InputError as error:
            session.problems.append(f"Part of this link was ignored. {error}")
    _read_scenario(session)
    _read_pins(session)
    _read_orders(session)
    session.views[session.page] = st.query_params.get(VIEW, "")
    session.choices = _valid(session, _CHOICES)
    session.bookmark = {key: int(text) for key, text in _valid(session, _BOOKMARK).items()}
    session.last_address = _address()
    session.arrival = _address(), session.query(session.page)


def _read_scenario(session: Session) -> None:
    """Adopts the address's scenario. If it is the one in use, edits that wait for Run stay."""
    settings = {key: value for key, value in st.query_params.items() if key in SETTINGS}
    try:
        scenario = _linked_scenario(session, settings, "This link")
    except InputError as error:
        scenario = Scenario()
        session.problems.append(
            f"This link is not valid, so the default scenario is shown. {error}"
        )
    if scenario != session.applied:
        session.adopt(scenario)


def _read_pins(session: Session) -> None:
    """Replaces the session's pinned scenarios with the address's, and notes any bad one."""
    session.pins = {}
    for text in st.query_params.get_all(PIN)[:MAX_PINS]:
        try:
            pin = _linked_scenario(session, dict(parse_qsl(text)), "A pin in this link")
            session.pins[pin.name] = pin
        except InputError as error:
            session.problems.append(f"A pinned scenario in this link was ignored. {error}")


def _linked_scenario(session: Session, settings: dict[str, str], source: str) -> Scenario:
    """The scenario of a link's settings. `source` names the link in any caution.

    If the settings give costs but do not say whether driving from and to the depot is charged, it
    is charged, and the user is told.
    """
    if not depot_legs.leave_legs_open(settings):
        return Scenario().replace(settings)
    scenario = Scenario().replace(settings | depot_legs.CHARGED)
    session.cautions.append(depot_legs.legs_kept(source))
    return scenario


def _read_orders(session: Session) -> None:
    """Gives the session the orders whose tokens the address carries, and no others."""
    earlier = session.orders
    session.orders = {}
    for kind in KINDS:
        if kind not in st.query_params:
            continue
        token = st.query_params[kind]
        if kind in earlier and earlier[kind].token == token:
            session.orders[kind] = earlier[kind]
        elif order := load_order(kind, token):
            session.orders[kind] = order
            session.unrecalled.add(kind)
        else:
            session.problems.append(f"The server no longer has this link's {kind}. Run it again.")


def _valid(session: Session, checks: dict[str, Callable[[str], bool]]) -> dict[str, str]:
    """The address's values that pass their key's check. Each other one is noted as a problem."""
    given = {key: text for key, text in st.query_params.items() if key in checks}
    valid = {}
    for key, text in given.items():
        if checks[key](text):
            valid[key] = text
        else:
            session.problems.append(
                f"Part of this link was ignored. {shorten(text)} is no value for {key}."
            )
    return valid
