"""sonoglot check"""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from sonoglot._batch.checking import CheckJob, check_profile
from sonoglot._batch.pool import Pool
from sonoglot._batch.walk import Walk
from sonoglot._chain.settings import options_for
from sonoglot._cli import common
from sonoglot._cli.results import Tally, counted, notice_json
from sonoglot._cli.terminal import progress_bar, say, show, show_json


@click.command("check")
@common.files
@click.option(
    "--profile", metavar="NAME", help="Add a programme's own requirements, such as nabat."
)
@common.as_json
@common.guarded
def command(
    paths: list[Path],
    given: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
    profile: str | None,
    as_json: bool,
) -> int:
    """Report what breaks a specification or contradicts itself. Exit status 1 if anything does."""
    options_for(given)
    check_profile(profile)
    walk = Walk(paths, attach=True)
    tally, kinds, faulty = Tally(as_json=as_json, litter=walk.litter), Counter[str](), 0
    outcomes = Pool(jobs, scheduler).run(CheckJob(given=given, profile=profile), walk.items)
    with progress_bar("Checking", walk.items) as bar:
        for outcome in tally.successes(outcomes, bar):
            path, notices = outcome.item.path, outcome.report.notices
            kinds.update({notice.code for notice in notices})
            faulty += bool(notices)
            if as_json:
                show_json({"path": path, "notices": [*map(notice_json, notices)]})
            for notice in () if as_json else notices:
                show(f"{path}: {notice.code}: {notice.message}")
    for code, count in sorted(kinds.items(), key=lambda kind: (-kind[1], kind[0])):
        (say if as_json else show)(f"{counted(count, 'file'):>14}  {code}")
    status = tally.finish(f"{counted(tally.done, 'file')} checked, {faulty:,} with findings")
    return 1 if faulty else status
