"""sonoglot convert"""

import contextlib
import os
from pathlib import Path
from typing import Any

import click

from sonoglot._batch.conversion import Conversion
from sonoglot._batch.pool import Pool
from sonoglot._cli import common
from sonoglot._cli.results import Tally, report_writes
from sonoglot._cli.terminal import progress_bar
from sonoglot._errors import UsageError

_WHEN = "seconds, H:MM:SS, or a date and time"


@click.command("convert")
@common.files
@click.option(
    "-o", "--output", metavar="DEST", help="A file, or a folder that mirrors the sources."
)
@common.flag("--in-place", "Update the metadata of the files themselves; `undo` reverses it.")
@click.option("--to", metavar="FORMAT", help="The format to write. [default: the source's own]")
@click.option(
    "--name", metavar="TEMPLATE", help="Name outputs by fields: {Serial}/{Timestamp:%Y%m%d}"
)
@common.labels
@click.option(
    "--channel", metavar="N|NAME", multiple=True, help="Keep this channel; the first is 1."
)
@click.option("--start", metavar="WHEN", help=f"Keep from here: {_WHEN}.")
@click.option("--end", metavar="WHEN", help=f"Keep up to here: {_WHEN}.")
@click.option("--split", metavar="SECONDS", help="Cut into parts of this length.")
@click.option("--time-expansion", metavar="N", help="Make the output play N times too slowly.")
@common.flag("--hide-location", "Remove the position from every place in the copy.")
@click.option("--fuzz-location", metavar="DEGREES", help="Round the position to a grid instead.")
@common.raw
@common.flag("--strict", "Refuse a conversion that would lose something.")
@common.dry_run
@common.flag("--overwrite", "Replace targets that exist.")
@common.flag("--skip-existing", "Leave targets that exist, to resume a run.")
@common.as_json
@common.guarded
def command(
    paths: list[Path],
    given: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
    output: str | None,
    in_place: bool,
    to: str | None,
    name: str | None,
    channel: tuple[str, ...],
    raw: bool,
    strict: bool,
    dry_run: bool,
    overwrite: bool,
    skip_existing: bool,
    as_json: bool,
    **step_options: Any,
) -> int:
    """Convert files, with their sidecars' labels and their vendors' metadata."""
    if in_place == bool(output):
        raise UsageError("give either -o DEST or --in-place.")
    step_options["channel"] = ",".join(channel)
    conversion = Conversion(
        paths=paths,
        destination=Path(output) if output else None,
        as_folder=(output or "").endswith(("/", os.sep)),
        given=given | {key: value for key, value in step_options.items() if value},
        to=to,
        template=name,
        raw=raw,
        strict=strict,
        dry_run=dry_run,
        overwrite=overwrite,
        skip_existing=skip_existing,
    )
    walk = conversion.walk()
    tally = Tally(as_json=as_json, litter=walk.litter)
    with (
        progress_bar("Converting", walk.items, in_bytes=not in_place) as bar,
        contextlib.closing(conversion.run(walk.items, Pool(jobs, scheduler, bar.advance))) as done,
    ):
        summary = report_writes(done, tally, bar, dry_run=dry_run)
    return tally.finish(summary)
