"""Giving staged outputs their names, in the order of their sources."""

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs

from sonoglot._batch.converting import ConvertJob, Staged, fingerprint
from sonoglot._batch.jobs import Job, Outcome
from sonoglot._batch.walk import Item
from sonoglot._chain.settings import input_files
from sonoglot._chain.sidecars import folder_of, signals_for
from sonoglot._errors import SonoglotError, TargetExistsError
from sonoglot._plugins.registry import registry
from sonoglot._storage.staging import Staging, name_key


class Claims:
    """Gives each name to the first source that wants it, and never one that a source has."""

    def __init__(self, job: ConvertJob, staging: Staging | None, items: Sequence[Item]) -> None:
        self._job, self._staging = job, staging
        self._taken: set[str] = set()
        self._tags: dict[str, Iterator[int]] = {}
        self._sources = {_identity(item.path) for item in items} if job.overwrite else set()

    def settle(self, outcome: Outcome) -> Outcome:
        if isinstance(error := outcome.error, TargetExistsError):
            if name_key(error.path) in self._taken:
                outcome.error = _clash_over(error.path)
        if outcome.error or outcome.passed_over:
            return outcome
        staged: Staged = outcome.value
        try:
            clash = self._clash(staged)
            if clash and self._job.template:
                outcome, clash = self._renumbered(outcome, clash)
                if outcome.error:
                    return outcome
                staged = outcome.value
            if clash:
                raise _clash_over(clash)
            self._commit(staged, outcome)
        except (SonoglotError, OSError) as failure:
            _discard(staged)
            outcome.fail(failure)
        return outcome

    def _clash(self, staged: Staged) -> Path | None:
        taken = (name for name in staged.names if name_key(name) in self._taken)
        # Only a template's outputs record where they came from.
        skipped = staged.skipped if self._job.template and not self._job.raw else ()
        foreign = (name for name in skipped if _is_of_another(name, staged))
        return next(itertools.chain(taken, foreign), None)

    def _renumbered(self, outcome: Outcome, clash: Path | None) -> tuple[Outcome, Path | None]:
        """Convert again under the next free number, which a resumed run will choose again."""
        wanted = outcome.value.names[0]
        numbers = self._tags.setdefault(name_key(wanted), itertools.count(2))
        while clash:
            _discard(outcome.value)
            job = attrs.evolve(self._job, tag=f"-{next(numbers)}")
            [outcome] = job(0, [outcome.item], None)
            if outcome.error or clash in outcome.value.names:
                break  # a writer that names its own files is not reached by the tag
            clash = self._clash(outcome.value)
        message = f"{wanted} went to another recording, so this one's name has a number."
        outcome.report.add("info", "name-taken", message)
        return outcome, clash

    def _is_source(self, name: Path, item: Item) -> bool:
        source = Path(item.path)
        sidecars = item.sidecars or ()
        beside = _identity(name.parent) == _identity(source.parent)
        if self._job.raw and beside:
            sidecars = folder_of(source).sidecars.get(source.name, {})
        read = (source, *map(source.with_name, sidecars), *input_files(self._job.options))
        if _identity(name) in self._sources or _identity(name) in map(_identity, read):
            return True
        # x.zc may have been made from the x.wav that it is about to replace.
        return beside and not self._job.explicit and bool(signals_for(registry(), name.suffix))

    def _commit(self, staged: Staged, outcome: Outcome) -> None:
        self._taken.update(map(name_key, staged.names))
        written = [name for name in staged.names if name not in staged.skipped]
        for name in filter(os.path.lexists, written):
            if self._is_source(name, outcome.item):
                raise SonoglotError(
                    f"{name} is an input, or a recording beside one. Choose another target."
                )
            if not self._job.overwrite:
                raise TargetExistsError.of(name)
        if self._staging:
            self._staging.commit(staged.files)
        outcome.report.outputs += written
        if staged.skipped:
            message = (
                f"{len(staged.skipped)} output(s) exist, and were left unread: {staged.skipped[0]}."
            )
            outcome.report.add("info", "skipped", message)


def _clash_over(name: Path) -> SonoglotError:
    return SonoglotError(f"{name} is the output of another file. Convert it to another folder.")


def _is_of_another(name: Path, staged: Staged) -> bool:
    """A resumed run must not take another card's file of the same name for its own."""
    [existing] = Job(raw=True)(0, [Item(str(name), name.name, True, None)], None)
    theirs = {} if existing.error else fingerprint(existing.value)
    return any(theirs.get(key, text) != text for key, text in staged.fingerprint.items())


def _identity(path: str | Path) -> str:
    return name_key(os.path.realpath(path))


def _discard(staged: Staged) -> None:
    for temporary, _ in staged.files:
        temporary.unlink(missing_ok=True)
