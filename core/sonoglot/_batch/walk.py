"""From the paths that the user gave to the files to work on."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sonoglot._chain.labels import Sidecars
from sonoglot._chain.sidecars import Folder, folder_of, is_litter

if TYPE_CHECKING:
    from sonoglot._tables.cells import SheetRow


class Item(NamedTuple):
    """A file, its place below the folder that was given, and whether it was named outright."""

    path: str
    relative: str
    named: bool
    sidecars: Sidecars | None
    row: "SheetRow | None" = None


class Walk:
    """The files under some paths, each once, in the order of their names.

    With `attach`, a sidecar goes with its recording and is no item of its own.
    """

    def __init__(self, paths: Iterable[Path], *, attach: bool, avoid: Path | None = None) -> None:
        self.items: list[Item] = []
        self.litter = 0
        self._attach = attach
        self._folders: set[str] = set()
        self._avoid = avoid and os.path.realpath(avoid)
        self._linked = False
        self._listings: dict[Path, Folder] = {}
        given = list(paths)
        for path in given:
            if os.path.isdir(path):
                self.items += self._below(str(path))
            else:
                self.items.append(self._named(path))
        if self._linked or len(given) > 1:
            self._drop_repeats()

    def _named(self, path: Path) -> Item:
        if self._attach and path.parent not in self._listings:
            self._listings[path.parent] = folder_of(path)
        sidecars = self._listings[path.parent].sidecars.get(path.name) if self._attach else None
        return Item(str(path), path.name, True, sidecars)

    def _below(self, top: str) -> Iterator[Item]:
        pending = [(top, "")]
        while pending:
            folder, relative = pending.pop()
            real = os.path.realpath(folder)
            if real in self._folders or (relative and real == self._avoid):
                continue
            self._folders.add(real)
            try:
                files, folders = self._list(folder)
            except OSError:
                yield Item(folder, relative, True, None)  # it fails again there, and is reported
                continue
            listing = Folder(files if self._attach else ())
            prefix = "" if folder == "." else os.path.join(folder, "")
            for name in files:
                if name not in listing.owners:
                    yield Item(prefix + name, relative + name, False, listing.sidecars.get(name))
            pending += [(prefix + name, relative + name + os.sep) for name in reversed(folders)]

    def _list(self, folder: str) -> tuple[list[str], list[str]]:
        files, folders = [], []
        with os.scandir(folder) as entries:
            for entry in entries:
                linked = entry.is_symlink()
                self._linked |= linked
                if is_litter(entry.name):
                    self.litter += 1
                elif os.path.isdir(entry) if linked else entry.is_dir():
                    folders.append(entry.name)
                elif os.path.isfile(entry) if linked else entry.is_file():
                    files.append(entry.name)
                else:
                    self.litter += 1
        return sorted(files), sorted(folders)

    def _drop_repeats(self) -> None:
        """A file that two paths lead to must not be edited twice, nor a sidecar count twice."""
        seen = {
            os.path.join(os.path.realpath(os.path.dirname(item.path)), name)
            for item in self.items
            for name in item.sidecars or ()
        }
        unique = []
        for item in self.items:
            if (real := os.path.realpath(item.path)) not in seen:
                seen.add(real)
                unique.append(item)
        self.items = unique
