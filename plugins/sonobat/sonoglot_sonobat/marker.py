"""SonoBat's marker: `MMMMMMMMM(#rate#)<&expansion&>[!dfreq!]noteMMMMMMMMM`."""

import re
from typing import NamedTuple

from sonoglot.plugin import decode_legacy

FENCE = b"M" * 9
MAX_BYTES = 1 << 16


class Marker(NamedTuple):
    real_rate: int | None
    expansion: int | None
    note: str


def _number(pattern: bytes, text: bytes) -> int | None:
    match = re.search(pattern, text)
    return int(match[1]) or None if match else None


def decode(body: bytes) -> Marker | None:
    _, opened, rest = body.partition(FENCE + b"(#")
    inside, closed, _ = rest.rpartition(FENCE)
    if not (opened and closed):
        return None
    numbers, _, note = inside.partition(b"!]")
    return Marker(
        _number(rb"^(\d{1,9})#\)", numbers),
        _number(rb"<&(\d{1,4})&>", numbers),
        decode_legacy(note).replace("\0", "").strip(),
    )


def d500x_summary(note: str) -> tuple[str, dict[str, str]] | None:
    """Return the firmware and the settings, from the nine parts that the D500X attributer adds."""
    parts = note.partition("D500X V")[2].split(",", 9)[:9]
    serial = re.match(r" ?S/N=(\d+)", parts[-1])
    if len(parts) < 9 or not serial:
        return None
    pairs = (part.strip().partition("=") for part in parts[1:7])
    return f"V{parts[0].strip()}", {key: value for key, _, value in pairs} | {"S/N": serial[1]}


def ar125_summary(note: str) -> dict[str, str]:
    """Return the five values that an AR125 adds."""
    part = r"([^,]{0,80}), ?"
    match = re.search(rf"DEV={part}DC={part}UTC={part}LTB={part}CMT=<([^>]{{0,1000}})>", note)
    names = ("DEV", "DC", "UTC", "LTB", "CMT")
    return dict(zip(names, match.groups(), strict=True)) if match else {}
