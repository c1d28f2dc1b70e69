"""sonoglot edit"""

import contextlib
from pathlib import Path
from typing import Any

import click

from sonoglot._batch.clock import parse_shift
from sonoglot._batch.editing import Edit, run_edit
from sonoglot._batch.pool import Pool
from sonoglot._batch.walk import Walk
from sonoglot._chain.settings import options_for
from sonoglot._cli import common
from sonoglot._cli.results import Tally, report_writes
from sonoglot._cli.terminal import progress_bar, say
from sonoglot._errors import UsageError
from sonoglot._tables.sheet import Sheet


@click.command("edit")
@common.files
@click.option(
    "--set",
    "values",
    metavar="KEY=VALUE",
    multiple=True,
    callback=common.pairs,
    help="Set a field; ${Field} in the value stands for that field.",
)
@click.option("--unset", metavar="KEY", multiple=True, help="Remove a field.")
@click.option(
    "--from-table", metavar="FILE", help="Apply the changed cells of a CSV or XLSX table."
)
@click.option("--join", metavar="FIELD", help="Match the table's rows by this field, or by Folder.")
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy"]),
    help="How to read a date such as 03/04/2024 in the table.",
)
@click.option(
    "--shift-time", metavar="SHIFT", help="Move Timestamp: +1h, -2d3h30m, 90s, -01:30:00."
)
@click.option(
    "--timezone", metavar="ZONE", help="State the zone of local times; move others into it."
)
@common.dry_run
@common.as_json
@common.guarded
def command(
    paths: list[Path],
    given: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
    values: dict[str, str],
    unset: tuple[str, ...],
    from_table: str | None,
    join: str | None,
    date_order: str | None,
    shift_time: str | None,
    timezone: str | None,
    dry_run: bool,
    as_json: bool,
) -> int:
    """Change fields in place. `undo` reverses it."""
    if not (values or unset or from_table or shift_time or timezone):
        raise UsageError(
            "say what to change: --set, --unset, --from-table, --shift-time, --timezone."
        )
    if (join or date_order) and not from_table:
        raise UsageError("--join and --date-order go with --from-table.")
    if both := values.keys() & set(unset):
        raise UsageError(f"{both.pop()} cannot be both set and unset.")
    options_for(given)
    sheet = Sheet(Path(from_table), join, date_order) if from_table else None
    edit = Edit(
        values={**values, **dict.fromkeys(key.strip() for key in unset)},
        expand=True,
        shift=parse_shift(shift_time) if shift_time else None,
        zone=timezone,
    )
    edit.check()
    walk = Walk(paths, attach=True)
    tally = Tally(as_json=as_json, litter=walk.litter)
    pool = Pool(jobs, scheduler)
    items = sheet.attach(walk.items, pool) if sheet else walk.items
    outcomes = run_edit(edit, items, pool, given, dry_run=dry_run)
    with progress_bar("Editing", items) as bar, contextlib.closing(outcomes):
        summary = report_writes(outcomes, tally, bar, dry_run=dry_run)
    unmatched = sheet.unmatched() if sheet else []
    for row in unmatched:
        say(f"{from_table}: warning: {row} matches no file.")
    if sheet and (rowless := len(walk.items) - len(items)):
        summary += f", {rowless:,} without a row"
    return tally.finish(summary)
