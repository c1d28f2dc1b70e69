"""Which of a file's channels make one waveform, and what they are called."""

import fnmatch
from typing import NamedTuple

import numpy as np
from pymseed import sourceid2nslc

from sonoglot import SonoglotError
from sonoglot_mseed.decoder import Track
from sonoglot_mseed.index import Index, Key
from sonoglot_mseed.options import MAX_CHANNELS

_RATES_HZ = (1e-6, 1e9)
_NAMED = 12
_QUALITIES = {1: "R", 2: "D", 3: "Q", 4: "M"}


class Channel(NamedTuple):
    """`codes` are network, station, location and channel."""

    codes: tuple[str, ...]
    key: Key
    track: Track

    @property
    def name(self) -> str:
        return ".".join(self.codes)

    @property
    def garbled(self) -> bool:
        """Whether the header's codes have bytes that `codes` leaves out."""
        return isinstance(self.key.source, tuple) and not b"".join(self.key.source).isascii()


def quality(key: Key) -> str:
    return _QUALITIES.get(key.version, str(key.version))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _codes(source: str | tuple[bytes, ...]) -> tuple[str, ...]:
    if isinstance(source, tuple):
        return tuple(_printable(code.decode("ascii", "ignore")) for code in source)
    text = _printable(source)
    try:
        *place, channel = sourceid2nslc(text)
    except ValueError:
        return "", "", "", text
    return *place, channel.replace("_", "")  # libmseed spells a short code H__


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def choose(index: Index, pattern: str) -> tuple[list[Channel], list[str]]:
    """Return the longest channel with those that share its times, and why others do not fit."""
    channels, unfit, names = [], [], []
    for key, records in index.tracks.items():
        codes = _codes(key.source)
        names.append(name := ".".join(codes))
        spellings = (name, f"{name}.{quality(key)}", codes[-1])
        if not any(fnmatch.fnmatchcase(one.upper(), pattern.upper()) for one in spellings):
            continue
        records = records[np.flatnonzero(records["count"])]
        if len(records) and key.sample_type != "text" and _RATES_HZ[0] <= key.rate <= _RATES_HZ[1]:
            channels.append(Channel(codes, key, Track.of(records, key.rate)))
        else:
            unfit.append(f"{name} (no waveform)")
    if not channels:
        what = "no samples" if pattern == "*" else f"no samples in a channel that matches {pattern}"
        raise SonoglotError(f"it has {what}. Its channels: {listed(names) or 'none'}.")
    lead, kept = max(channels, key=lambda one: one.track.frames), dict[object, Channel]()
    for one in channels:
        if one.key.rate != lead.key.rate:
            why = f"{one.key.rate:g} Hz"
        elif one.key.sample_type != lead.key.sample_type:
            why = one.key.sample_type
        elif lead.track.distance_us(one.track) > lead.track.tolerance_us:
            why = "other times"
        elif one.codes in kept:
            why = f"again, in quality {quality(one.key)}"
        elif len(kept) >= MAX_CHANNELS:
            why = f"past the limit of {MAX_CHANNELS} channels"
        else:
            kept[one.codes] = one
            continue
        unfit.append(f"{one.name} ({why})")
    return list(kept.values()), unfit
