"""The blocks that stand for silence in a triggered file.

A mark is 512 bytes: 32 samples of +1 or -1, which are the bits of a count with the lowest first,
then zeros. It stands for that many times 512 bytes of silence.
"""

import struct
from collections.abc import Iterable, Iterator

SIZE = 512
FRAMES = SIZE // 2

_BITS = struct.Struct("<32h")
_ZEROS = bytes(SIZE - _BITS.size)


def find(pieces: Iterable[bytes]) -> Iterator[tuple[int, int]]:
    """Yield each mark's first frame and its frames of silence. Pieces are whole blocks."""
    done = 0
    for piece in pieces:
        # The low byte of +1 and of -1 is odd, which passes over silence at little cost.
        for block, low_byte in enumerate(piece[::SIZE]):
            start = block * SIZE
            if low_byte in (0x01, 0xFF) and piece.startswith(_ZEROS, start + _BITS.size):
                bits = _BITS.unpack_from(piece, start)
                if {*bits} <= {1, -1}:
                    count = sum(1 << place for place, bit in enumerate(bits) if bit == 1)
                    yield (done + start) // 2, count * FRAMES
        done += len(piece)
