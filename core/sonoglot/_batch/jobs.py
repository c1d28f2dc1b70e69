"""What the job of every command has in common."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs

from sonoglot._batch.walk import Item
from sonoglot._chain import opening, reading
from sonoglot._chain.settings import options_for
from sonoglot._errors import SonoglotError, UnknownFormatError, from_os_error
from sonoglot._input.source import Source
from sonoglot._model.recording import Recording
from sonoglot._plugins.context import Run
from sonoglot._plugins.options import Options
from sonoglot._plugins.steps import Reader
from sonoglot._report import Report

Progress = Callable[[int], None]


@attrs.define
class Outcome:
    """What became of one file. `value` is the job's own result."""

    item: Item
    report: Report
    value: Any = None
    error: SonoglotError | None = None
    passed_over: bool = False

    def fail(self, error: Exception) -> None:
        if isinstance(error, UnknownFormatError) and not self.item.named:
            self.passed_over = True
            return
        if isinstance(error, OSError):
            self.error = from_os_error(error, self.item.path)
        elif isinstance(error, MemoryError):
            self.error = SonoglotError("there is not enough memory for it.")
        elif isinstance(error, SonoglotError):
            self.error = error
            return
        else:
            self.error = SonoglotError(
                f"sonoglot itself failed: {type(error).__name__}: {error}. "
                "Please report this; --debug shows where."
            )
        self.error.__cause__ = error


@attrs.frozen(kw_only=True, slots=False)
class Job:
    """The work on a group of files. It is sent to other processes, so it holds only plain data."""

    given: dict[str, Any] = attrs.Factory(dict)
    raw: bool = False

    @functools.cached_property
    def options(self) -> Options:
        return options_for(self.given)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in attrs.fields(type(self))}

    def __call__(
        self, number: int, items: Sequence[Item], progress: Progress | None
    ) -> list[Outcome]:
        outcomes = []
        for item in items:
            outcome = Outcome(item, Report())
            try:
                path = Path(item.path)
                if item.named:
                    opening.check_is_file(path)
                with opening.open_for_reading(path) as file:
                    run = Run(self.options, outcome.report)
                    self.work(Source(path, file), outcome, run, progress)
            except Exception as error:
                outcome.fail(error)
            outcomes.append(outcome)
        return outcomes

    def read(self, source: Source, item: Item, run: Run, reader: Reader | None = None) -> Recording:
        recording = reading.read_raw(source, run, reader)
        return recording if self.raw else reading.enriched(recording, item.sidecars or {}, run)

    def work(self, source: Source, outcome: Outcome, run: Run, progress: Progress | None) -> None:
        outcome.value = self.read(source, outcome.item, run)
