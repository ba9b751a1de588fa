"""The command that says whether the service paid."""

from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.basics.limits import MAX_LOG_ROWS
from engine.errors import tell, warn
from engine.readers.costs import COST, DATE, read_costs
from engine.runtime.outputs import require_writable, write_file
from engine.service.review import LEFT_OUT, review_store
from engine.service.store import store_to_read
from engine.writers.tables import to_csv
from lockerlab.cli.options import Format, FormatOption, Reading
from lockerlab.cli.output import print_table
from lockerlab.cli.roles import Text, column_of


@dataclass(frozen=True)
class CostColumns:
    """How to read the carrier's own costs."""

    date: Annotated[Text, column_of(DATE)] = None
    cost: Annotated[Text, column_of(COST)] = None
    dates: Annotated[Text, Option(metavar="dmy|mdy", help="The order of day and month.")] = None


def review(
    store: Annotated[Path, Argument(help="The store of `lockerlab serve`, which may be running.")],
    reading: Reading,
    columns: CostColumns,
    costs: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Your own: columns date and cost.")
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the checkouts, for `lockerlab fit`.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Set a service's days beside the forecast, and give the lift of a trial."""
    require_writable(log, ".csv")
    own_costs = read_costs(reading.source(costs), asdict(columns)) if costs else None
    with store_to_read(store) as opened:
        reviewed, bookings = review_store(opened, date.today())
    if costs:
        reviewed = reviewed.with_costs(own_costs, costs.name)
    if log:
        write_file(log, to_csv(bookings))
    table = reviewed.table()
    decimals = reviewed.terms.scenario.money.mean_decimals
    print_table(table.round(decimals) if style is Format.TABLE else table, style)
    tell(reviewed.verdict(), reviewed.basis(), LEFT_OUT if reviewed.has_a_lift else "")
    warn(*reviewed.notes)
    if log and len(bookings) > MAX_LOG_ROWS:
        warn(f"`lockerlab fit` reads at most {MAX_LOG_ROWS:,} rows. Give it some of the dates.")
