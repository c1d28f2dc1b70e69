"""Printing text that came from files, and the progress bar."""

import contextlib
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from typing import Any

from sonoglot._batch.walk import Item
from sonoglot._model.values import TYPES

# Control characters, marks that reorder text, and the bytes of a name that is not UTF-8.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode("ascii"), text)


def show(line: str = "") -> None:
    """Print a result."""
    print(printable(line))


def say(line: str) -> None:
    """Print a message."""
    print(printable(line), file=sys.stderr)


def plain(value: Any) -> Any:
    """Return a value as strict JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if hasattr(value, "items"):
        return {str(key): plain(item) for key, item in value.items()}
    return TYPES["text"].format(value)


def show_json(value: dict[str, Any]) -> None:
    print(json.dumps(plain(value)))


class Bar:
    """Shows nothing; `progress_bar` gives a live one on a terminal."""

    advance: Callable[[int], None] | None = None

    def finish(self, item: Item) -> None:
        """Count a file as done."""


def _size(item: Item) -> int:
    with contextlib.suppress(OSError):
        if os.path.isfile(item.path):
            return os.path.getsize(item.path)
        if os.stat(item.path).st_mode >> 12 == 0o06:  # a block device
            with open(item.path, "rb") as device:
                return device.seek(0, os.SEEK_END)
    return 0


class _LiveBar(Bar):
    def __init__(self, update: Callable[..., None], sizes: dict[str, int]) -> None:
        self._update, self._sizes = update, sizes
        self._finished = self._partial = 0
        self.advance = self._advance

    def _advance(self, size: int) -> None:
        self._partial += size
        self._update(completed=self._finished + self._partial)

    def finish(self, item: Item) -> None:
        size = self._sizes.get(item.path, 1)
        self._finished, self._partial = self._finished + size, max(self._partial - size, 0)
        self._advance(0)


@contextlib.contextmanager
def progress_bar(title: str, items: Sequence[Item], *, in_bytes: bool = False) -> Iterator[Bar]:
    sizes = {item.path: _size(item) for item in items} if in_bytes and sys.stderr.isatty() else {}
    total = sum(sizes.values()) if in_bytes else len(items)
    if not sys.stderr.isatty() or (len(items) < 2 and total < 32 << 20):
        yield Bar()
        return
    from rich import progress
    from rich.console import Console

    amount = progress.DownloadColumn() if in_bytes else progress.MofNCompleteColumn()
    with progress.Progress(
        title,
        progress.BarColumn(),
        amount,
        progress.TimeRemainingColumn(),
        console=Console(stderr=True, soft_wrap=True, markup=False, highlight=False),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as display:
        task = display.add_task(title, total=total)
        yield _LiveBar(lambda completed: display.update(task, completed=completed), sizes)
