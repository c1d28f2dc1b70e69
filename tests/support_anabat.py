"""Anabat files built and read without the product, straight from the specification."""

import struct
from types import SimpleNamespace

import numpy as np

import sonoglot

TEXTS = {"tape": 8, "date": 8, "loc": 40, "species": 50, "spec": 16, "note": 73, "note1": 80}
START = (2015, 7, 13, 20, 33, 37, 29, 175)
STEADY = bytes([128, 100, 0, 0, 0])  # four intervals of 100


def make_zc(
    path,
    data=STEADY,
    *,
    file_type=132,
    time=START,
    guano=b"",
    gps=b"",
    id_code=b"",
    res1=25_000,
    ratio=8,
    pointer=None,
    **texts,
):
    rest = b""
    if file_type >= 132:
        rest = struct.pack("<H6BH", *time) + id_code.ljust(6) + gps.ljust(32)
    rest += guano
    text = b"".join(texts.get(name, b"").ljust(size) for name, size in TEXTS.items())
    pointer = 0x120 + len(rest) if pointer is None else pointer
    table = struct.pack("<HHBB", pointer, res1, ratio, 0x52)
    path.write_bytes(bytes([0x1A, 1, 0, file_type, 0, 0]) + text + b"\0" + table + rest + data)
    return path


def plain_decode(data, file_type):
    """Return the intervals and their status, one byte at a time."""
    intervals, status, at, value, kind, left = [], [], 0, 0, 2, 0
    while at < len(data):
        byte = data[at]
        if byte < 0x80:
            value, size = value + byte - (byte & 0x40) * 2, 1
        elif byte >= (0xF8 if file_type == 129 else 0xE0):
            if file_type < 131:
                kind, left, at = 1, byte & (7 if file_type == 129 else 31), at + 1
            elif at + 2 <= len(data):
                kind, left, at = byte & 31, data[at + 1], at + 2
            else:
                break
            continue
        else:
            size = 2 if file_type == 129 else (byte >> 5) - 2
            if at + size > len(data):
                break
            value = int.from_bytes(bytes([byte & 31]) + data[at + 1 : at + size])
            if file_type == 129:
                value = ((byte & 7) * 256 + data[at + 1]) << ((byte & 120) // 8)
        intervals.append(value)
        status.append(kind if left else 2)
        at, left = at + size, max(left - 1, 0)
    return intervals, status


def parse_zc(path):
    raw, at, texts = path.read_bytes(), 6, {}
    for name, size in TEXTS.items():
        texts[name], at = raw[at : at + size].rstrip(b" \0").decode("cp1252"), at + size
    pointer, res1, ratio = struct.unpack_from("<HHB", raw, 0x11A)
    intervals, status = plain_decode(raw[pointer:], raw[3])
    newest = raw[3] == 132
    lines = raw[0x150:pointer].decode().split("\n")
    return SimpleNamespace(
        **texts,
        file_type=raw[3],
        pointer=pointer,
        res1=res1,
        ratio=ratio,
        time=struct.unpack_from("<H6BH", raw, 0x120) if newest else None,
        id_code=raw[0x12A:0x130] if newest else None,
        gps=raw[0x130:0x150] if newest else None,
        guano={k: v.strip() for k, colon, v in (x.partition(":") for x in lines) if colon},
        data=raw[pointer:],
        intervals=intervals,
        status=status,
    )


def dots_of(recording):
    blocks = list(recording.signal.blocks())
    return (
        [int(x) for dots in blocks for x in dots.intervals],
        [int(x) for dots in blocks for x in dots.status],
    )


def recording_of(intervals, status=None, fields=None, block=1 << 20, **more):
    intervals = np.array(intervals, np.int64)
    status = np.full(len(intervals), 2) if status is None else np.array(status, np.uint8)
    blocks = [
        sonoglot.Dots(intervals[at : at + block], status[at : at + block])
        for at in range(0, len(intervals), block)
    ]
    signal = sonoglot.ZeroCrossings(8, lambda: blocks)
    return sonoglot.Recording(signal=signal, metadata=sonoglot.Metadata(fields), **more)


def points(path):
    """Seconds and hertz of every dot but the first, which has no frequency."""
    file = parse_zc(path)
    ticks = np.array(file.intervals)
    return np.cumsum(ticks)[1:] / 1e6, file.ratio * 1e6 / (ticks[1:] + ticks[:-1])


def calls(path, least_dots=20):
    """Return the times and frequencies of each stretch in which the frequency runs smoothly."""
    seconds, hertz = points(path)
    breaks = np.flatnonzero(np.abs(np.diff(hertz)) > 0.05 * hertz[1:]) + 1
    pieces = zip(np.split(seconds, breaks), np.split(hertz, breaks), strict=True)
    return [(t, f) for t, f in pieces if len(t) >= least_dots]
