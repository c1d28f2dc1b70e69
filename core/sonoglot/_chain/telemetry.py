"""Telemetry and events as CSV."""

import csv
import io
from collections.abc import Iterable
from datetime import datetime
from typing import BinaryIO

from sonoglot._model.leap_seconds import later
from sonoglot._model.recording import Reading
from sonoglot._model.values import format_clock


def _clock(start: datetime | None, seconds: float) -> str:
    try:
        return format_clock(later(start, seconds)) if start else ""
    except OverflowError:
        return ""


def write_telemetry(readings: Iterable[Reading], start: datetime | None, file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    rows = csv.writer(text)
    rows.writerow(("Time", "Seconds", "Name", "Value", "Unit"))
    rows.writerows(
        (_clock(start, r.time), round(r.time, 6), r.name, r.value, r.unit) for r in readings
    )
    text.detach()
