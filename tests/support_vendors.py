"""What the vendors' tests share: synthetic blocks, and damage to them."""

import struct

from hypothesis import strategies as st

import sonoglot
from support import chunk, chunks_of, codes, make_wav


def wamd_body(*records):
    body = b""
    for id, value in ((0, 1), *records):
        value = struct.pack("<H", value) if isinstance(value, int) else value
        value = value.encode() if isinstance(value, str) else value
        body += struct.pack("<HI", id, len(value)) + value
    return body


def wamd_wav(path, *records, **options):
    return make_wav(path, after=[chunk(b"wamd", wamd_body(*records))], **options)


def wamd_records(path):
    [body] = [body for id, body in chunks_of(path) if id == b"wamd"]
    records = {}
    while body:
        id, size = struct.unpack_from("<HI", body)
        records[id], body = body[6 : 6 + size], body[6 + size :]
    return records


@st.composite
def damaged(draw, data):
    """These bytes with a few overwritten, and perhaps cut short."""
    spoilt = bytearray(data)
    byte = st.integers(0, 255) | st.sampled_from(b"\0\n-:,.09")
    for at, value in draw(st.lists(st.tuples(st.integers(0, len(data) - 1), byte), max_size=6)):
        spoilt[at] = value
    return bytes(spoilt[: draw(st.none() | st.integers(0, len(data)))])


def assert_copes(path):
    """No mapper crashes on the way in or out, and a second run changes no byte."""
    assert "plugin-failed" not in codes(sonoglot.convert(path, in_place=True))
    once = path.read_bytes()
    assert "plugin-failed" not in codes(sonoglot.convert(path, in_place=True))
    assert path.read_bytes() == once
