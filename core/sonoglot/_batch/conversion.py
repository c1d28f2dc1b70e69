"""A whole run of `convert`: checking the request, and starting its job."""

import contextlib
import os
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from sonoglot._batch.claims import Claims
from sonoglot._batch.converting import ConvertJob
from sonoglot._batch.in_place import InPlaceJob
from sonoglot._batch.jobs import Outcome
from sonoglot._batch.pool import Pool
from sonoglot._batch.walk import Item, Walk
from sonoglot._chain import naming
from sonoglot._chain.labels import check_named_labels
from sonoglot._chain.settings import Cut, Files, Privacy, options_for
from sonoglot._errors import SonoglotError, UsageError, from_os_error
from sonoglot._plugins.registry import registry
from sonoglot._storage import journal
from sonoglot._storage.staging import Staging


def _fitting_writer(path: Path) -> str | None:
    """Of the writers that share a suffix, the one whose usual name ends most like this wins."""
    writers = registry().writers_for(path.suffix)
    tails = {w.name: (w.file_name or "").partition("}")[2].lower() for w in writers}
    fitting = [name for name, tail in tails.items() if path.name.lower().endswith(tail)]
    return max(fitting, key=lambda name: len(tails[name]), default=None)


def writer_named_by(path: Path) -> str | None:
    """Return the format that a file's name stands for."""
    names = [writer.name for writer in registry().writers_for(path.suffix)]
    chosen = names[0] if len(names) == 1 else _fitting_writer(path)
    if names and not chosen:
        raise UsageError(f"{path.suffix} could be {' or '.join(names)}. Choose one with --to.")
    return chosen


def journal_run(pool: Pool, *, dry_run: bool) -> Path | None:
    run = None if dry_run else journal.new_run()
    if run and pool.scheduler:
        run.mkdir(mode=0o700, parents=True)  # by it, the workers tell that they share our storage
    return run


@attrs.frozen(kw_only=True)
class Conversion:
    """What the user asked for. Without a `destination`, the files are updated in place."""

    paths: Sequence[Path]
    destination: Path | None
    given: dict[str, Any]
    as_folder: bool = False
    to: str | None = None
    template: str | None = None
    raw: bool = False
    strict: bool = False
    dry_run: bool = False
    overwrite: bool = False
    skip_existing: bool = False

    def walk(self) -> Walk:
        """Check the request, and find its files."""
        options = options_for(self.given)
        hiding = options.of(Privacy) != Privacy()
        if self.to:
            registry().writer(self.to)
        if self.template is not None:
            naming.check_template(self.template)
        if self.overwrite and self.skip_existing:
            raise UsageError("choose one of --overwrite and --skip-existing.")
        if self.raw and (hiding or options.of(Files).labels):
            raise UsageError("--raw cannot go with labels, or with hiding a location.")
        copying = hiding or options.of(Cut) != Cut() or options.of(Files).telemetry
        if self.destination is None and (copying or self.to or self.template):
            raise UsageError("a new format, name, cut, location or telemetry file needs -o.")
        walk = Walk(self.paths, attach=not self.raw, avoid=self.destination)
        check_named_labels(options, (item.path for item in walk.items))
        return walk

    def run(self, items: Sequence[Item], pool: Pool) -> Generator[Outcome, None, None]:
        if self.destination is None:
            job = InPlaceJob(
                given=self.given,
                raw=self.raw,
                strict=self.strict,
                journal_run=journal_run(pool, dry_run=self.dry_run),
                on_cluster=bool(pool.scheduler),
            )
            yield from pool.run(job, items)
        else:
            yield from self._to_new_files(self.destination, items, pool)

    def _kind_of(self, destination: Path) -> tuple[bool, str | None]:
        """Tell whether the destination is a file, and its format; None is the source's own."""
        one_file = len(self.paths) == 1 and not os.path.isdir(self.paths[0])
        if not one_file or self.as_folder or self.template or os.path.isdir(destination):
            return False, self.to
        writers = [writer.name for writer in registry().writers_for(destination.suffix)]
        alike = destination.suffix and destination.suffix.lower() == self.paths[0].suffix.lower()
        if self.to:
            if writers and self.to.lower() not in writers:
                raise UsageError(f"{destination.name} names {writers[0]}, but --to says {self.to}.")
            return bool(writers), self.to
        if alike and (not writers or (len(writers) > 1 and not _fitting_writer(destination))):
            return True, None
        return bool(writers), writer_named_by(destination)

    def _to_new_files(
        self, destination: Path, items: Sequence[Item], pool: Pool
    ) -> Iterator[Outcome]:
        explicit, to = self._kind_of(destination)
        root = destination.parent if explicit else destination
        if os.path.exists(root) and not os.path.isdir(root):
            raise UsageError(f"{root} is a file, but a folder is needed here.")
        unmarked = not (explicit or self.as_folder or destination.exists())
        with contextlib.ExitStack() as stack:
            staging = None
            if not self.dry_run:
                try:
                    staging = stack.enter_context(Staging(root, overwrite=self.overwrite))
                except OSError as error:
                    raise SonoglotError(f"{root}: {from_os_error(error, root)}") from error
            job = ConvertJob(
                given=self.given,
                raw=self.raw,
                destination=destination,
                explicit=explicit,
                looks_like_a_file=unmarked and destination.suffix[1:].isalnum(),
                holding=staging.folder if staging else None,
                to=to,
                template=self.template,
                strict=self.strict,
                overwrite=self.overwrite,
                skip_existing=self.skip_existing,
            )
            names = Claims(job, staging, items)
            for outcome in stack.enter_context(contextlib.closing(pool.run(job, items))):
                yield names.settle(outcome)
