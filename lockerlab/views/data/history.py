"""Parcel history: how full the lockers ran, the pattern behind that, and the backtest."""

from datetime import date

import numpy as np
import pandas as pd
import streamlit as st

from engine.basics.words import count
from engine.carrier.history.actuals import History
from engine.carrier.history.backtest import backtest
from engine.carrier.history.pattern import Pattern, learn_pattern
from engine.carrier.history.shortage import shortage_verdict, shortages
from engine.compute.runner import Runner
from engine.scenario.sections.demand import MONTHS, WEEKDAYS
from lockerlab.drawing import geography, maps, parts
from lockerlab.drawing import history as drawn
from lockerlab.drawing.charts import history as charts
from lockerlab.drawing.wording import plain, with_labels
from lockerlab.shell import show
from lockerlab.shell.choosing import select
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.views.data.history_files import OpenedLog, offer_to_adopt, open_log

_LOCKER = "history-locker"
#: Longer stays share the last bar.
_MOST_DAYS_SHOWN = 8


def parcel_history(page: Page) -> None:
    """Draws the view of a parcel log: the picture and the sentence, then the file's controls."""
    headline, beside = show.headline_row(
        "How full did your lockers run?",
        "Add a log with a row for each parcel or event: the locker, when it was put in, and "
        "when it was taken out. Only totals are kept.",
    )
    results = st.container()
    log = open_log(page, beside)
    if log is None:
        return
    with results:
        show.cautions(log.history.log.doubts)
        read_as = [log.history.log.roles.description(), log.history.log.one_parcel()]
        notes = log.history.notes(log.table)
        noted = f": {count(len(notes), 'note')}" if notes else ""
        with st.expander(f"How the log was read{noted}", icon=":material/info:"):
            st.markdown("\n\n".join(plain(with_labels(note)) for note in [*read_as, *notes]))
        size = None
        if log.history.log.has_pickups:
            size = _usual_size(page, log)
            short, by_month = log.result(page, _shortages, size)
            table = log.table.join(short)
            verdict = shortage_verdict(short, by_month)
            headline.html(parts.headline(verdict, _context(log, table, size)))
            _map_and_stock(log, table)
        else:
            table = log.table
            headline.html(parts.headline("This log gives the calendar.", _context(log, table)))
        _pattern(log.result(page, _learn))
        if log.history.log.has_pickups:
            with problems_shown():
                _backtest(page, log)
        with st.expander("Every locker"):
            show.table("Lockers", drawn.lockers_table(table), table, "history")
        offer_to_adopt(page, log, size)
        st.header("The log")


def _usual_size(page: Page, log: OpenedLog) -> int | None:
    """Asks for the compartments of the lockers whose size is not known. None if all are known."""
    if log.table["capacity"].notna().all():
        return None
    usual = page.scenario.lockers.compartments or int(log.table["size_99"].quantile(0.75))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Suppose that lockers of unknown size have", width="content")
        key = f"history-size-{log.name}"
        size = st.number_input(
            "Compartments", 1, 10**6, usual, key=key, width=140, label_visibility="collapsed"
        )
        st.markdown("compartments.", width="content")
    return size


def _context(log: OpenedLog, table: pd.DataFrame, supposed_size: int | None = None) -> str:
    """The line below the verdict: the log's parcels and period, and what is supposed.

    `supposed_size` is the number of compartments assumed for a locker whose size is unknown.
    """
    period = f"from {table['first_day'].min()} to {table['last_day'].max()}"
    context = f"{log.name}: {count(table['parcels'].sum(), 'parcel')} in lockers, {period}."
    if supposed_size:
        context += (
            f" Where a locker's size is unknown, this supposes {supposed_size:,} compartments."
        )
    if not log.history.log.has_clock:
        return f"{context} Without clock times, this is an upper bound."
    return context


def _map_and_stock(log: OpenedLog, table: pd.DataFrame) -> None:
    """Draws the map of how full the lockers ran, if there is one, and one locker's stock."""
    key = f"{_LOCKER}-{log.name}"
    picture = drawn.fullness_map(table)
    if picture:
        left, right = st.columns(2, gap="medium")
        with left:
            network, fullness = picture
            st.html(fullness.legend)
            atlas = maps.atlas(network, fullness.maps)
            show.atlas(atlas, "history-map", lambda locker: st.session_state.update({key: locker}))
            st.caption(f"Click a locker to see its stock. {geography.credit(network)}")
    else:
        right = st.container()
    with right:
        if st.session_state.get(key) not in table.index:
            st.session_state[key] = int((table["peak"] / table["size"]).idxmax())
        locker = select("Locker", table["locker"].to_dict(), key=key)
        days = log.history.at_lockers.query("locker == @locker")["delivered"].dt.normalize()
        fullest = pd.Series(log.history.stocks[locker].inside).groupby(days.to_numpy()).max()
        row = table.loc[locker]
        is_supposed = pd.isna(row["capacity"])
        show.chart(
            charts.stock_through_time(fullest, row["size"], int(row["size_99"]), is_supposed)
        )
        if row["turned_away"]:
            away = count(int(row["turned_away"]), "parcel")
            st.caption(f"At that size it would have turned away {away} of {row['parcels']:,}.")


def _pattern(pattern: Pattern) -> None:
    """Draws the parcels by weekday and by month, and how long they stay."""
    week = 100 * pattern.weekdays / pattern.weekdays.sum()
    figures = [charts.shares("Parcels by weekday", [day[:3] for day in WEEKDAYS], week, "%")]
    if np.ptp(pattern.months):
        names = [month[:3].capitalize() for month in MONTHS]
        figures.append(
            charts.shares("Each month against the mean", names, 100 * pattern.months, "%")
        )
    stays = 100 * pattern.stays
    if len(stays):
        labels = [str(days) for days in range(min(len(stays), _MOST_DAYS_SHOWN))]
        if len(stays) > _MOST_DAYS_SHOWN:
            stays = np.append(stays[:_MOST_DAYS_SHOWN], stays[_MOST_DAYS_SHOWN:].sum())
            labels.append("more")
        figures.append(
            charts.shares("Days until pickup", labels, stays, "%", "Later vans that find it inside")
        )
    for column, figure in zip(st.columns(len(figures), gap="medium"), figures, strict=True):
        with column:
            show.chart(figure)


def _backtest(page: Page, log: OpenedLog) -> None:
    """Draws the prediction of the log's later days from its earlier ones, beside what happened."""
    first = date.fromisoformat(log.table["first_day"].min())
    last = date.fromisoformat(log.table["last_day"].max())
    if first == last:
        return
    halfway = first + (last - first) / 2
    start_of_last_year = last - pd.Timedelta(days=364)
    usual = max(halfway, start_of_last_year)
    st.header("Would the simulator have seen it coming?")
    left, right = st.columns(2, gap="large")
    with left:
        verdict = st.container()
        day = st.date_input(
            "Predict from",
            usual,
            first,
            last,
            f"history-day-{log.name}",
            width=170,
            format="YYYY-MM-DD",
        )
        st.caption(
            "It learns from the days before this one. Of the later days it is told only each "
            "locker's total, and its first and last day of use."
        )
    table = log.result(page, _backtest_from, day)
    verdict.markdown(f"**{plain(drawn.backtest_verdict(table))}**")
    verdict.html(drawn.turned_away_table(table))
    with right:
        show.chart(charts.predicted_against_real(table))
        show.download_csv("The backtest, by locker", lambda: table, "backtest", type="tertiary")
    left.caption(
        "A range holds nine in ten of the simulated futures. It leaves out further growth, and "
        "seasons or habits that the earlier days do not show."
    )
    with left.expander("Each locker's predicted size"):
        st.html(drawn.sizes_table(table))


def _learn(history: History, runner: Runner) -> Pattern:
    return learn_pattern(history, history.log.parcels)


def _shortages(
    history: History, size: int | None, runner: Runner
) -> tuple[pd.DataFrame, pd.Series]:
    return shortages(history, size)


def _backtest_from(history: History, day: date, runner: Runner) -> pd.DataFrame:
    return backtest(history, day, (), runner)
