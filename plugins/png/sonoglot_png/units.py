"""Axes in the units that suit their length, and text that is safe to draw."""

from typing import NamedTuple

_LONGEST_TEXT = 60


class Unit(NamedTuple):
    name: str
    size: float


def time_unit(seconds: float) -> Unit:
    for least, unit in (
        (3 * 86_400, Unit("days", 86_400)),
        (3 * 3600, Unit("h", 3600)),
        (600, Unit("min", 60)),
        (0.2, Unit("s", 1)),
    ):
        if seconds > least:
            return unit
    return Unit("ms", 0.001)


def frequency_unit(hertz: float) -> Unit:
    return Unit("kHz", 1000) if hertz >= 2000 else Unit("Hz", 1)


def drawable(text: str) -> str:
    short = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
    return "".join(letter if letter.isprintable() else " " for letter in short)
