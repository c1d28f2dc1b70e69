"""The functions that the command line is a layer over.

Each imports the code that writes only when it is called, to keep the start of `info` short.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs

from sonoglot._batch.jobs import Job, Outcome
from sonoglot._batch.pool import Pool
from sonoglot._batch.walk import Item, Walk
from sonoglot._chain.settings import options_for
from sonoglot._chain.sidecars import folder_of
from sonoglot._errors import SonoglotError, UsageError, from_os_error
from sonoglot._model.recording import Recording
from sonoglot._plugins.context import Run
from sonoglot._plugins.registry import registry
from sonoglot._report import Report
from sonoglot._storage.staging import Staging
from sonoglot._storage.target import Outputs, Target

PathLike = str | os.PathLike[str]


def _checked(outcome: Outcome) -> Report:
    if outcome.error:
        raise type(outcome.error)(f"{outcome.item.path}: {outcome.error}") from outcome.error
    return _with_plugin_problems(outcome.report)


def _with_plugin_problems(report: Report) -> Report:
    for problem in registry().problems:
        report.add("warning", "plugin-failed", problem)
    return report


def _report_of(source: Path, outcomes: Iterable[Outcome]) -> Report:
    """One file's failure is raised. In a folder it is a notice, and the other files are done."""
    if not source.is_dir():
        [outcome] = outcomes
        return _checked(outcome)
    total = _with_plugin_problems(Report())
    for outcome in outcomes:
        path = outcome.item.path
        total.outputs += outcome.report.outputs
        for notice in outcome.report.notices:
            total.notices.append(attrs.evolve(notice, message=f"{path}: {notice.message}"))
        if outcome.error:
            total.add("error", "failed", f"{path}: {outcome.error}")
    return total


def read(path: PathLike, *, raw: bool = False, **options: object) -> Recording:
    """Read a file with its sidecars and mappers or, with `raw`, just as it is."""
    file = Path(path)
    sidecars = None if raw else folder_of(file).sidecars.get(file.name)
    options_for(options)
    [outcome] = Job(given=options, raw=raw)(0, [Item(str(file), file.name, True, sidecars)], None)
    _checked(outcome)
    recording: Recording = outcome.value
    return recording


def write(
    recording: Recording,
    path: PathLike,
    *,
    to: str | None = None,
    strict: bool = False,
    overwrite: bool = False,
    **options: object,
) -> Report:
    """Write a recording to a new file, in the format that `to` or the file's suffix names."""
    from sonoglot._batch.conversion import writer_named_by
    from sonoglot._chain import handmade, naming, writing

    file = Path(path)
    alike = recording.path and recording.path.suffix.lower() == file.suffix.lower()
    own = registry().writers.get(recording.format or "") if alike else None
    name = to or (own.name if own and not own.suffixes else writer_named_by(file))
    if name is None:
        raise UsageError(f"{file.name} names no format that can be written. Give one with to=.")
    writer = registry().writer(name)
    run = Run(options_for(options))
    if recording.path and os.path.realpath(recording.path) == os.path.realpath(file):
        raise SonoglotError(f"{file} is the source. Choose another name, or use edit.")
    recording = handmade.settled(recording, run.report)
    heard = len(recording.report.notices)
    try:
        with Staging(file.parent, overwrite=overwrite) as staging:
            outputs = Outputs(lambda: staging.folder, overwrite)

            def target_for(_: Recording, number: int) -> Target:
                part = naming.tagged(file, f"_{number:03d}", writer) if number else file
                return Target(part, outputs, explicit=True)

            writing.write_all(recording, writer, run, target_for)
            # A lazy signal tells its reader's report what it finds.
            run.report.notices += recording.report.notices[heard:]
            if strict:
                writing.refuse_losses(run.report)
            staging.commit(outputs.staged)
    except OSError as error:
        raise SonoglotError(f"{file}: {from_os_error(error, file)}") from error
    run.report.outputs += outputs.opened.values()
    return run.report


def convert(
    source: PathLike,
    target: PathLike | None = None,
    *,
    in_place: bool = False,
    to: str | None = None,
    name: str | None = None,
    raw: bool = False,
    strict: bool = False,
    dry_run: bool = False,
    overwrite: bool = False,
    skip_existing: bool = False,
    **options: object,
) -> Report:
    """Convert a file or a folder, as `sonoglot convert` does."""
    from sonoglot._batch.conversion import Conversion

    if in_place == (target is not None):
        raise UsageError("give either a target or in_place=True.")
    conversion = Conversion(
        paths=[Path(source)],
        destination=None if target is None else Path(target),
        as_folder=isinstance(target, str) and target.endswith(("/", os.sep)),
        given=options,
        to=to,
        template=name,
        raw=raw,
        strict=strict,
        dry_run=dry_run,
        overwrite=overwrite,
        skip_existing=skip_existing,
    )
    return _report_of(Path(source), conversion.run(conversion.walk().items, Pool()))


def edit(
    path: PathLike, fields: Mapping[str, object], *, dry_run: bool = False, **options: object
) -> Report:
    """Set fields in a file, or in all of a folder's, in place. None removes a field."""
    from sonoglot._batch.editing import Edit, run_edit

    options_for(options)
    items = Walk([Path(path)], attach=True).items
    outcomes = run_edit(Edit(values=fields), items, Pool(), options, dry_run=dry_run)
    return _report_of(Path(path), outcomes)


def undo() -> Report:
    """Restore the files of the last run in place. Each that cannot be is an error notice."""
    from sonoglot._storage.undo import undo_last_run

    report = Report()
    for path, problem in undo_last_run():
        if problem:
            report.add("error", "not-restored", f"{path}: {problem}")
        else:
            report.outputs.append(Path(path))
    return report
