"""The `wamd` chunk: bytes <-> records. Knows nothing of GUANO."""

import struct
from collections.abc import Iterable

from sonoglot.plugin import decode_legacy

HEADER = struct.Struct("<HI")  # id, size; records are neither aligned nor padded
WORD = struct.Struct("<H")

MAX_BYTES = 64 << 20  # a voice note takes a few megabytes
MAX_RECORDS = 1000
MAX_TEXT_BYTES = 1 << 20

VERSION, MODEL, SERIAL, FIRMWARE, PREFIX, TIME, GPS, TRACK, SOFTWARE, LICENCE = range(0x0A)
NOTES, AUTO_ID, MANUAL_ID, VOICE_NOTE, STATISTICS, EXPANSION, PROGRAM, RUN_STATE = range(0x0A, 0x12)
MICROPHONE, SENSITIVITY, SET_POSITION, INSIDE, OUTSIDE, HUMIDITY, LIGHT = range(0x12, 0x19)
PADDING = 0xFFFF

TEXTS = {
    MODEL: "model",
    SERIAL: "serial",
    FIRMWARE: "firmware",
    PREFIX: "prefix",
    TIME: "start time",
    GPS: "GPS position",
    SOFTWARE: "software",
    LICENCE: "software licence",
    NOTES: "notes",
    AUTO_ID: "auto ID",
    MANUAL_ID: "manual ID",
    STATISTICS: "auto ID statistics",
    MICROPHONE: "microphone",
    SENSITIVITY: "microphone sensitivity",
    SET_POSITION: "set position",
    INSIDE: "internal temperature",
    OUTSIDE: "external temperature",
    HUMIDITY: "humidity",
    LIGHT: "light",
}
WORDS = {VERSION: "version", EXPANSION: "time expansion"}
_NAMES = TEXTS | WORDS
_NAMES |= {TRACK: "GPS track", VOICE_NOTE: "voice note", PADDING: "padding"}
_NAMES |= {PROGRAM: "recorder program", RUN_STATE: "run state"}

Record = tuple[int, bytes]

FIRST_RECORD: Record = (VERSION, WORD.pack(1))


def name_of(id: int) -> str:
    return _NAMES.get(id) or f"record {id:#04x}"


def decode(body: bytes) -> tuple[list[Record], bytes]:
    """Return the records, and what follows the last whole one. Raises ValueError."""
    if len(body) > MAX_BYTES:
        raise ValueError(f"is past the limit of {MAX_BYTES:,} bytes")
    records: list[Record] = []
    position = 0
    while position + HEADER.size <= len(body):
        id, size = HEADER.unpack_from(body, position)
        start = position + HEADER.size
        if start + size > len(body) or not (id or size):  # cut short, or filled up with NULs
            break
        if len(records) == MAX_RECORDS:
            raise ValueError(f"is past the limit of {MAX_RECORDS:,} records")
        if size > MAX_TEXT_BYTES and id in TEXTS:
            raise ValueError(f"has a text past the limit of {MAX_TEXT_BYTES:,} bytes")
        position = start + size
        records.append((id, body[start:position]))
    if records[:1] != [FIRST_RECORD]:
        raise ValueError("does not begin with version 1, the only one known")
    return records, body[position:]


def encode(records: Iterable[Record]) -> bytes:
    return b"".join(HEADER.pack(id, len(value)) + value for id, value in records)


def text_of(value: bytes) -> str:
    return decode_legacy(value.partition(b"\0")[0]).strip()


def texts_of(records: list[Record]) -> dict[int, str]:
    """Return each id's first text or number, as text."""
    texts: dict[int, str] = {}
    for id, value in records:
        if id in TEXTS:
            texts.setdefault(id, text_of(value))
        elif id in WORDS and len(value) == WORD.size:
            texts.setdefault(id, str(*WORD.unpack(value)))
    return texts
