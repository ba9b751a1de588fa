"""The command that gives a policy's results for each district."""

from pathlib import Path
from typing import Annotated

from typer import Option

from engine.districts.division import divide
from engine.districts.results import DISTRICT_OUTCOMES, district_results, districts_file
from engine.errors import shorten, tell, warn
from engine.network.opening import network_for
from engine.outcomes import outcomes_in
from engine.readers.places.outlines import (
    NAME,
    OUTLINE,
    district_roles,
    extract_outlines,
    read_outline_table,
)
from engine.runtime.outputs import require_writable, write_file
from engine.writers.geotables import GEO_SUFFIXES
from lockerlab.cli.options import Format, FormatOption, Reading, Setup
from lockerlab.cli.output import print_table, runner_for
from lockerlab.cli.roles import Remember, Text, column_of, remember


def districts(
    setup: Setup,
    reading: Reading,
    outlines: Annotated[Path, Option(metavar="FILE", help="The districts' polygons.")],
    name: Annotated[Text, column_of(NAME)] = None,
    outline: Annotated[Text, column_of(OUTLINE)] = None,
    remembers: Remember = False,
    crs: Annotated[str | None, Option(metavar="CODE", help="Such as EPSG:32633.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help=".csv, .geojson or .gpkg")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Give one policy's profit, locker share, opt-outs and prices for each district."""
    require_writable(out, ".csv", *GEO_SUFFIXES)
    scenario = setup.scenario_of_one_policy()
    table = read_outline_table(reading.source(outlines))
    roles = district_roles(table, name, outline)
    if roles[NAME] and not name:
        tell(f"Districts are named by the column {shorten(roles[NAME])} (--name).")
    division = divide(network_for(scenario), extract_outlines(table, roles, crs))
    if remembers:
        remember(roles)
    warn(*division.notes)
    with runner_for(setup) as runner:
        results = district_results(scenario, division, runner)
    if out:
        write_file(out, districts_file(results, out.suffix.lower()))
    shown = results.drop(columns="geometry")
    if style is Format.TABLE:
        outcomes = outcomes_in(scenario.money)
        rounded = {key: shown[key].map(outcomes[key].format) for key in DISTRICT_OUTCOMES}
        shown = shown[["district", "homes", "lockers"]].assign(**rounded)
    print_table(shown, style)
