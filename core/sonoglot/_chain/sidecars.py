"""Which files in a folder belong to which recording, by their names."""

import functools
import os
import re
import time
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from sonoglot._model.waveform import Waveform
from sonoglot._plugins.registry import Registry, registry

_LARGE_FOLDER = 1000
_SETTLED_S = 2.0
_TRUSTED_S = 5.0


def is_litter(name: str) -> bool:
    return name.startswith(("._", ".sonoglot-part", "~$", ".~lock.")) or name.lower() in (
        ".ds_store",
        "thumbs.db",
        "desktop.ini",
        "$recycle.bin",
        "system volume information",
        ".trashes",
        ".spotlight-v100",
        ".fseventsd",
        "__macosx",
    )


def suffix_of(name: str) -> str:
    dot = name.rfind(".")
    return name[dot:] if dot > 0 else ""


def stem_of(name: str) -> str:
    """Digits in a suffix are part of the name: P7132033.37# and P7132033.52# must stay two."""
    stem, suffix = os.path.splitext(name)
    return f"{stem}_{suffix[1:3]}" if re.fullmatch(r"\.\d\d#", suffix) else stem


def _expression(pattern: str) -> re.Pattern[str]:
    text = re.escape(pattern).replace(r"\*", ".*")
    text = text.replace(r"\{name\}", "(?P<name>.+)").replace(r"\{stem\}", "(?P<stem>.+)")
    return re.compile(text, re.IGNORECASE | re.DOTALL)


@functools.cache
def _patterns(plugins: Registry) -> list[tuple[str, re.Pattern[str]]]:
    readers = plugins.readers.values()
    return [(r.name, _expression(pattern)) for r in readers for pattern in r.sidecars]


@functools.lru_cache(maxsize=1024)
def signals_for(plugins: Registry, suffix: str) -> set[type]:
    """Return the kinds of signal that a suffix suggests: none, unless it names a recording."""
    return {reader.signal for reader in plugins.readers_for(suffix)[0] if reader.signal}


class Folder:
    """`sidecars` maps a recording's name to its sidecars' names, each with the readers to try."""

    def __init__(self, names: Collection[str]) -> None:
        plugins = registry()
        self.sidecars: dict[str, dict[str, list[str]]] = {}
        self.owners: dict[str, list[str]] = {}
        recordings, others = list[str](), list[str]()
        for name in names:
            if not is_litter(name):
                (recordings if signals_for(plugins, suffix_of(name)) else others).append(name)
        if not (recordings and others):
            return
        self._names: dict[str, list[str]] = defaultdict(list)
        self._stems: dict[str, list[str]] = defaultdict(list)
        for name in recordings:
            self._names[name.casefold()].append(name)
            self._stems[stem_of(name).casefold()].append(name)
        for name in sorted(others):
            for reader, pattern in _patterns(plugins):
                if match := pattern.fullmatch(name):
                    for owner in self._owners(match) if match.lastgroup else recordings:
                        self.sidecars.setdefault(owner, {}).setdefault(name, []).append(reader)
                        self.owners.setdefault(name, []).append(owner)

    def _owners(self, match: re.Match[str]) -> list[str]:
        """Where a pattern has a `*`, the name may end at any dot that leaves a fitting rest."""
        kind = match.lastgroup or ""
        key, rest = match[kind], match.string[match.end(kind) :]
        tail = re.compile(match.re.pattern.partition(">.+)")[2], match.re.flags)
        while key and tail.fullmatch(rest):
            found = self._names.get(key.casefold())
            if not found and kind == "stem":
                found = _audible(self._stems.get(key.casefold(), []))
            if found:
                return [name for name in found if name.startswith(key)] or found
            key, dot, cut = key.rpartition(".")
            rest = dot + cut + rest
        return []


def _audible(names: list[str]) -> list[str]:
    """Labels are drawn on audio, whose time may be slowed, so x.wav goes ahead of x.zc."""
    plugins = registry()
    return [n for n in names if Waveform in signals_for(plugins, suffix_of(n))] or names


_recent: dict[Path, tuple[int, float, Folder]] = {}


def folder_of(path: Path) -> Folder:
    """List a file's folder. A large one that has not changed is not listed for every file."""
    parent = path.parent.absolute()
    try:
        changed_ns, now = parent.stat().st_mtime_ns, time.time()
        known = _recent.get(parent)
        if known and known[0] == changed_ns and now < known[1]:
            return known[2]
        names = os.listdir(parent)
    except OSError:
        return Folder(())
    folder = Folder(names)
    if len(names) > _LARGE_FOLDER and now - changed_ns / 1e9 > _SETTLED_S:
        _recent.clear()
        _recent[parent] = (changed_ns, now + _TRUSTED_S, folder)
    return folder
