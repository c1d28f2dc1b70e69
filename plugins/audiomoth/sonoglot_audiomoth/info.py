"""The texts of a RIFF `LIST` chunk of type `INFO`."""

import struct

MAX_BYTES = 1 << 16  # an AudioMoth's has 436

_HEADER = struct.Struct("<4sI")  # id, size


def decode(body: bytes) -> dict[bytes, str]:
    texts: dict[bytes, str] = {}
    position = 4 if body.startswith(b"INFO") else len(body)
    while position + _HEADER.size <= len(body):
        id, size = _HEADER.unpack_from(body, position)
        start, position = position + _HEADER.size, position + _HEADER.size + size
        texts.setdefault(id, body[start:position].partition(b"\0")[0].decode("latin-1"))
        if size % 2 and body[position : position + 1] == b"\0":  # some editors leave out the pad
            position += 1
    return texts
