"""The header at the start of `data`: bytes -> its texts. The parsers raise ValueError."""

import re
import struct
from datetime import datetime
from typing import NamedTuple

# size (on a D500X), file name, time, model and firmware
_COMMON = struct.Struct("<I160x16s16s32s16x")
_D500X = struct.Struct(f"<{_COMMON.size}x24s24s8x8s160x")  # two rows of settings, profile's name
_MODEL_AT = 0xC4
_D500X_SIZE = 980

MODEL_END = _MODEL_AT + len("D1000X")
MAX_BYTES = 4096


class Header(NamedTuple):
    size: int
    model: str
    firmware: str
    file_name: str
    time: str
    profile: dict[str, str]
    lines: dict[str, str]


def is_header(start: bytes) -> bool:
    return start.startswith((b"D500X", b"D1000X"), _MODEL_AT)


def _text(raw: bytes) -> str:
    return raw.partition(b"\0")[0].strip(b"\xff ").decode("latin-1")


def decode(data: bytes) -> Header:
    if len(data) < _COMMON.size:
        raise ValueError("is cut short")
    size, name, time, version = _COMMON.unpack_from(data)
    model, _, firmware = _text(version).partition(" ")
    profile, lines = {}, {}
    if model.startswith("D1000X"):
        size = _COMMON.size  # its first number is not its size
    else:
        size = size if _D500X.size <= size <= MAX_BYTES and size % 2 == 0 else _D500X_SIZE
        if len(data) < size:
            raise ValueError("is cut short")
        *rows, profile["Name"] = map(_text, _D500X.unpack_from(data))
        profile |= re.findall(r"(\w+)=(\S+)", " ".join(rows))
        text = data[_D500X.size : size].decode("latin-1")
        for line in re.split("[\r\n\0\xff]+", text):
            key, colon, value = line.partition(":")
            if colon:
                lines[key.strip()] = value.strip()
    return Header(
        size, model, firmware.strip(), _text(name).lstrip("/"), _text(time), profile, lines
    )


def parse_time(text: str) -> datetime:
    """Read `YYMMDD HH:MM:SS`, which a D1000X writes without the separators."""
    match = re.fullmatch(r"(\d\d)(\d\d)(\d\d) ?(\d\d):?(\d\d):?(\d\d)", text, re.ASCII)
    if not match:
        raise ValueError("expected YYMMDD HH:MM:SS")
    year, month, day, hour, minute, second = map(int, match.groups())
    return datetime(2000 + year, month, day, hour, minute, second)


def parse_degrees(text: str, letters: str) -> float:
    """Read degrees, minutes, seconds and one of two letters, of which the second is negative."""
    match = re.fullmatch(rf"(\d{{1,3}}) +([0-5]?\d) +([0-5]?\d(?:\.\d+)?) *([{letters}])", text)
    if not match:
        raise ValueError(f"expected degrees, minutes, seconds and {' or '.join(letters)}")
    degrees = round(int(match[1]) + int(match[2]) / 60 + float(match[3]) / 3600, 7)
    return -degrees if match[4] == letters[1] else degrees
