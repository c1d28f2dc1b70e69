"""Replacing the end of a RIFF file so that it is valid after every write.

    start       sound | old
    1 stage     sound | old | JUNK( new | JUNK )
    2 switch    sound | JUNK( old ) | new | JUNK       one chunk header
    3 copy      sound | JUNK( new less its header, JUNK header ) | new | JUNK
    4 switch    sound | new | JUNK( all the rest )     one chunk header
    5 cut       sound | new

The file ends as a fresh copy would: no hole, no old value, no growth.
"""

from collections.abc import Callable

from sonoglot_guano_wav.riff import CHUNK_HEADER, SCAFFOLD_MARK, chunk_bytes

Write = tuple[int, bytes | None]

_HEADER = CHUNK_HEADER.size
_CLOSING = chunk_bytes(b"JUNK", SCAFFOLD_MARK)


def _junk(start: int, end: int) -> bytes:
    return CHUNK_HEADER.pack(b"JUNK", end - start - _HEADER)


def stages(
    start: int,
    size: int,
    new: bytes,
    trailing: bytes,
    set_riff_end: Callable[[int], Write],
    retire: list[Write],
) -> list[list[Write]]:
    """Put the chunks `new`, then `trailing`, in place of all from `start` on.

    `retire` blanks chunks ahead of `start`, once their successors count.
    """
    pad = bytes((size - start) % 2)
    staging, new_end = size + len(pad), start + len(new)
    # An opening mark shows a later run where the file ended; its last byte counts the pad.
    opening = SCAFFOLD_MARK[:-1] + bytes([len(pad)])
    room = new_end + len(trailing) + len(_CLOSING) - (staging + _HEADER + len(opening))
    wrapper = opening + bytes(max(room + room % 2, 0)) + SCAFFOLD_MARK
    copy_at = staging + _HEADER + len(wrapper)
    end = copy_at + len(new) + len(_CLOSING)
    staged = pad + _junk(staging, end) + wrapper + new + _CLOSING + trailing
    final = new + _junk(new_end, end)
    restore: list[Write] = [(new_end, trailing + _CLOSING)] if trailing else []
    return [
        [(size, staged), set_riff_end(end)],
        [(start, _junk(start, copy_at))],
        [*retire, (start + _HEADER, final[_HEADER:])],
        [(start, final[:_HEADER])],
        [set_riff_end(new_end), *restore, (new_end + len(trailing), None)],
    ]
