"""Reversing a run from its journal."""

import contextlib
import io
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from sonoglot._errors import SonoglotError, from_os_error
from sonoglot._storage import journal, locks, patching, rewriting, updating
from sonoglot._storage.changes import Patch, Rewrite
from sonoglot._storage.journal import Entry, Page, Patched
from sonoglot._storage.updating import Update

_CHANGED = "it has changed since that run, so it was left alone."
_FAT_TICK_NS = 2_000_000_000  # a card rounds a time to this when it is next mounted

# A file, and why it was not restored.
Result = tuple[str, str | None]


def _way_back(entry: Entry, file: io.FileIO, done_ns: int | None) -> Patch | Rewrite | None:
    """Return the change that restores a file, or None if it needs none."""
    if isinstance(entry, Patched):
        back = patching.way_back(entry.patch, entry.before, file, torn=done_ns is None)
        if back is not None and not back.stages:
            return None
        # The patch's own bytes cannot show whether the audio was changed, but the time does.
        now_ns = os.fstat(file.fileno()).st_mtime_ns
        tick = _FAT_TICK_NS if now_ns % 10_000_000 == 0 else 0
        if back is not None and (done_ns is None or abs(now_ns - done_ns) <= tick):
            return back
        raise SonoglotError(_CHANGED)
    path = Path(entry.path)
    rewriting.temporary_for(path).unlink(missing_ok=True)
    now = rewriting.digest(path, Rewrite([range(file.seek(0, os.SEEK_END))]))
    if now not in (entry.old_digest, entry.new_digest):
        raise SonoglotError(_CHANGED)
    return None if now == entry.old_digest else entry.back


def restore(page: Page) -> list[Result]:
    """Restore a page's files. It is kept while one of them is only out of reach."""
    results: list[Result] = []
    pending: list[tuple[Entry, Update]] = []
    done, try_again = page.done(), False
    with updating.uninterrupted(), contextlib.ExitStack() as files:
        for entry in page.read():
            try:
                file = updating.open_locked(Path(entry.path), patience=locks.PATIENCE_S)
                if file is None:
                    raise OSError(locks.BUSY_MESSAGE)
                back = _way_back(entry, files.enter_context(file), done.get(entry.path))
                if back:
                    pending.append((entry, Update(Path(entry.path), file, back)))
            except SonoglotError as error:
                results.append((entry.path, str(error)))
            except OSError as error:
                try_again = True
                results.append((entry.path, str(from_os_error(error, entry.path))))
        # From here on, a crash may leave these files in any state between the two.
        restoring = {entry.path for entry, _ in pending}
        page.mark_done({path: ns for path, ns in done.items() if path not in restoring})
        updating.make([update for _, update in pending])
        for entry, update in pending:
            try_again |= update.error is not None
            problem = str(from_os_error(update.error)) if update.error else None
            results.append((entry.path, problem))
            if not update.error:
                with contextlib.suppress(OSError):
                    os.utime(entry.path, ns=(entry.mtime_ns, entry.mtime_ns))
        if not try_again:
            page.remove()
    return results


def undo_last_run(*, forget: bool = False) -> Iterator[Result]:
    """Restore the files of the newest run. With `forget`, give up on those out of reach."""
    runs = journal.runs()
    if not runs:
        raise SonoglotError(f"there is nothing to undo: {journal.home()} holds no run.")
    for page in Page.all_of(runs[-1]):
        yield from restore(page)
    if forget or not Page.all_of(runs[-1]):
        shutil.rmtree(runs[-1], ignore_errors=True)
