"""Metadata frames <-> readings."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sonoglot import Reading

LOST_SAMPLES, REBOOT = "lost samples", "reboot"


class Quantity(NamedTuple):
    name: str
    unit: str = ""
    counts_per_unit: int = 1


class Kind(NamedTuple):
    """A frame's payload. One that is `dated` has a BCD time ahead of it."""

    layout: str
    quantities: tuple[Quantity, ...]
    dated: bool = False


def _axes(name: str, unit: str, counts_per_unit: int) -> Kind:
    return Kind("3h", tuple(Quantity(f"{name} {n}", unit, counts_per_unit) for n in "123"))


KINDS = {
    3: Kind("HH", (Quantity("battery voltage", "V", 100), Quantity("humidity", "%"))),
    5: Kind("h", (Quantity("temperature", "°C", 100),)),
    7: Kind("I", (Quantity(LOST_SAMPLES),), dated=True),
    11: Kind("H", (Quantity(REBOOT, "V", 100),), dated=True),
    # The specification lacks the rest. Their layouts are those that KUM's 6d6gui reads.
    15: Kind("Hi", (Quantity("log code"), Quantity("log value")), dated=True),
    101: Kind("hH", (Quantity("seismometer temperature"), Quantity("seismometer humidity"))),
    103: _axes("case acceleration", "g", 16384),
    105: _axes("stage acceleration", "g", 16384),
    107: _axes("position voltage", "mV", 1),
    109: Kind("H", (Quantity("seismometer event"),)),
}
_IDS = {(q.name, q.unit): id for id, kind in KINDS.items() for q in kind.quantities}


def decode(frame: bytes, time: float) -> Iterator[Reading]:
    kind = KINDS[int.from_bytes(frame[:4])]
    counts = struct.unpack_from(">" + kind.layout, frame, 10 if kind.dated else 4)
    for (name, unit, per_unit), count in zip(kind.quantities, counts, strict=True):
        yield Reading(time, name, count if per_unit == 1 else count / per_unit, unit)


def grouped(readings: Iterable[Reading]) -> Iterator[list[Reading]]:
    """Gather the neighbours that belong in one frame."""
    group: list[Reading] = []
    for reading in readings:
        if group and not (
            reading.time == group[0].time
            and _IDS.get((reading.name, reading.unit), 0)
            == _IDS.get((group[0].name, group[0].unit))
            and all(reading.name != other.name for other in group)
        ):
            yield group
            group = []
        group.append(reading)
    if group:
        yield group


def encode(group: list[Reading], bcd_time: bytes) -> bytes | None:
    """Return the frame of these readings, or None if they do not fill one or exceed its range."""
    values = {reading.name: reading.value for reading in group}
    try:
        id = _IDS[group[0].name, group[0].unit]
        layout, quantities, dated = KINDS[id]
        counts = [round(values[q.name] * q.counts_per_unit) for q in quantities]
        payload = struct.pack(">" + layout, *counts)
    except (KeyError, ValueError, OverflowError, struct.error):
        return None
    return (id.to_bytes(4) + (bcd_time if dated else b"") + payload).ljust(16, b"\0")
