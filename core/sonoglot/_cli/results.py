"""Telling the user what became of each file."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from sonoglot._batch.jobs import Outcome
from sonoglot._cli.common import debugging
from sonoglot._cli.terminal import Bar, say, show, show_json
from sonoglot._report import Notice

_SHOWN_OF_A_KIND = 10
_LONGEST_VALUE = 70


def notice_json(notice: Notice) -> dict[str, Any]:
    field = {"field": notice.field} if notice.field else {}
    return {"level": notice.level, "code": notice.code, "message": notice.message, **field}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Tally:
    """Reports the failures, counts what was passed over, and hands on the rest."""

    def __init__(
        self, *, as_json: bool, litter: int, all_of_them: str = "--json lists them all"
    ) -> None:
        self._all_of_them = all_of_them
        self.as_json, self.passed_over = as_json, litter
        self.done = self.failed = 0
        self._kinds = Counter[tuple[str, str]]()

    def successes(self, outcomes: Iterable[Outcome], bar: Bar) -> Iterator[Outcome]:
        for outcome in outcomes:
            bar.finish(outcome.item)
            if self.count(outcome):
                yield outcome

    def count(self, outcome: Outcome) -> bool:
        """Tell whether the file was done."""
        if outcome.passed_over:
            self.passed_over += 1
            self.say_notices(outcome)
        elif outcome.error:
            self.failed += 1
            if self.as_json:
                show_json({"path": outcome.item.path, "error": str(outcome.error)})
            else:
                say(f"{outcome.item.path}: {outcome.error}")
            if debugging():
                import traceback

                traceback.print_exception(outcome.error)
        else:
            self.done += 1
        return not (outcome.passed_over or outcome.error)

    def say_notices(self, outcome: Outcome) -> None:
        """Ten thousand files with one quirk must not bury the one with another."""
        for notice in outcome.report.notices:
            self._kinds[notice.level, notice.code] += 1
            if self._kinds[notice.level, notice.code] <= _SHOWN_OF_A_KIND:
                say(f"{outcome.item.path}: {notice.level}: {notice.message}")

    def finish(self, summary: str | None) -> int:
        """Print the totals, and return the exit status."""
        for (level, code), count in self._kinds.items():
            if count > _SHOWN_OF_A_KIND:
                more = count - _SHOWN_OF_A_KIND
                say(f"... and {more:,} more of the kind '{level}: {code}'; {self._all_of_them}.")
        parts = [summary] if summary else []
        parts += [f"{self.failed:,} failed"] if self.failed and (parts or self.done) else []
        parts += [f"{self.passed_over:,} passed over"] if self.passed_over else []
        if parts:
            say(", ".join(parts) + ".")
        return 1 if self.failed else 0


def _short(text: str | None) -> str:
    if text is None:
        return "(none)"
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def report_writes(outcomes: Iterable[Outcome], tally: Tally, bar: Bar, *, dry_run: bool) -> str:
    """Print what `convert` or `edit` did, and return the summary."""
    written = 0
    for outcome in tally.successes(outcomes, bar):
        path, report = outcome.item.path, outcome.report
        written += bool(report.outputs)
        if tally.as_json:
            changes = {key: {"old": old, "new": new} for key, (old, new) in report.changes.items()}
            notices = [*map(notice_json, report.notices)]
            show_json(
                {"path": path, "outputs": report.outputs, "chain": report.chain}
                | {"changes": changes, "notices": notices}
            )
            continue
        for output in report.outputs:
            show(
                f"{path}: {'would be ' * dry_run}updated"
                if str(output) == path
                else f"{path} -> {output}"
            )
        if dry_run:
            show(f"  chain: {' > '.join(report.chain)}" if report.outputs else f"{path}: unchanged")
            for key, (old, new) in report.changes.items():
                show(f"  {key}: {_short(old)} -> {_short(new)}")
        tally.say_notices(outcome)
    summary = f"{counted(written, 'file')} {'would be ' if dry_run else ''}done"
    return summary + (f", {tally.done - written:,} unchanged" if tally.done > written else "")
