"""The undo journal's files. docs/stored-formats.md has the layout."""

import base64
import contextlib
import gzip
import json
import os
import shutil
import sys
import time
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from sonoglot._errors import SonoglotError
from sonoglot._storage.changes import Patch, Rewrite
from sonoglot._storage.durability import sync_folder
from sonoglot._storage.patching import Snapshot

VERSION = 1
RUNS_KEPT = 20


@attrs.frozen
class Patched:
    """A patch, and the bytes that it replaces."""

    path: str
    mtime_ns: int
    before: Snapshot
    patch: Patch


@attrs.frozen
class Rewritten:
    """The rewrite that leads back from a replaced file, and the SHA-256 before and after."""

    path: str
    mtime_ns: int
    old_digest: str
    new_digest: str
    back: Rewrite


Entry = Patched | Rewritten


def home() -> Path:
    """Return the folder of this user's journals."""
    if chosen := os.environ.get("SONOGLOT_JOURNAL"):
        return Path(chosen).absolute()
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".local/state", "sonoglot", "journal")


def runs() -> list[Path]:
    """Return the runs that changed something, oldest first."""
    return sorted(run for run in home().glob("run-*") if any(run.glob("*.json.gz")))


def new_run() -> Path:
    """Name a run's folder, which its first change makes."""
    return home() / f"run-{time.time_ns():020d}-{os.urandom(4).hex()}"


def prune() -> None:
    for run in sorted(home().glob("run-*"))[:-RUNS_KEPT]:
        shutil.rmtree(run, ignore_errors=True)


def _text(data: bytes | None) -> str | None:
    return None if data is None else base64.b64encode(data).decode("ascii")


def _plain(entry: Entry) -> dict[str, Any]:
    plain: dict[str, Any] = {"path": entry.path, "mtime_ns": entry.mtime_ns}
    if isinstance(entry, Rewritten):
        back = [_text(p) if isinstance(p, bytes) else [p.start, p.stop] for p in entry.back.pieces]
        return plain | {"old": entry.old_digest, "new": entry.new_digest, "back": back}
    return plain | {
        "size": entry.before.size,
        "before": [[start, _text(data)] for start, data in entry.before.windows.items()],
        "stages": [[[at, _text(data)] for at, data in stage] for stage in entry.patch.stages],
    }


def _entry(plain: Mapping[str, Any]) -> Entry:
    decode = base64.b64decode
    if "back" in plain:
        back = [decode(p) if isinstance(p, str) else range(*p) for p in plain["back"]]
        return Rewritten(
            plain["path"], plain["mtime_ns"], plain["old"], plain["new"], Rewrite(back)
        )
    before = Snapshot(plain["size"], {start: decode(data) for start, data in plain["before"]})
    stages = [
        [(at, None if data is None else decode(data)) for at, data in stage]
        for stage in plain["stages"]
    ]
    return Patched(plain["path"], plain["mtime_ns"], before, Patch(stages))


class Page:
    """The journal of one group of files, written before the first of them is touched."""

    def __init__(self, run: Path, name: str) -> None:
        self.path = run / f"{name}.json.gz"
        self._done = run / f"{name}.done"

    @classmethod
    def all_of(cls, run: Path, prefix: str = "") -> list["Page"]:
        """Return a run's pages, newest first."""
        paths = sorted(run.glob(f"{prefix}*.json.gz"), reverse=True)
        return [cls(run, path.name.removesuffix(".json.gz")) for path in paths]

    def write(self, entries: Iterable[Entry]) -> None:
        document = json.dumps({"version": VERSION, "entries": [*map(_plain, entries)]})
        run, temporary = self.path.parent, self.path.with_suffix(".part")
        try:
            if not run.is_dir():
                run.mkdir(mode=0o700, parents=True, exist_ok=True)  # old locations lie in it
                sync_folder(run.parent)
                prune()
            with temporary.open("wb") as file:
                file.write(gzip.compress(document.encode("ascii"), compresslevel=1))
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, self.path)
        except OSError as error:
            raise SonoglotError(
                f"the undo journal in {run.parent} cannot be written ({error.strerror}), so the "
                "file was left alone. Make room, or set SONOGLOT_JOURNAL to another folder."
            ) from error
        sync_folder(run)

    def read(self) -> list[Entry]:
        try:
            document = json.loads(gzip.decompress(self.path.read_bytes()))
            if document["version"] != VERSION:
                raise SonoglotError(f"{self.path} is from a later sonoglot. Upgrade to undo it.")
            return [*map(_entry, document["entries"])]
        except (ValueError, KeyError, TypeError, EOFError, zlib.error, gzip.BadGzipFile):
            raise SonoglotError(f"the journal {self.path} is damaged. Delete it.") from None

    def mark_done(self, mtimes_ns: Mapping[str, int]) -> None:
        """Record when each file was finished. Without this, undo goes by content alone."""
        with contextlib.suppress(OSError):
            self._done.write_text(json.dumps(mtimes_ns), encoding="ascii")

    def done(self) -> dict[str, int]:
        try:
            return dict(json.loads(self._done.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
        self._done.unlink(missing_ok=True)
