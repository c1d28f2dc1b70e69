"""A Recording -> the patch that gives its own file the new chunks. The sound is never touched."""

import struct
from typing import Any

from sonoglot import NativeBlock, Recording, SonoglotError
from sonoglot.plugin import Context, Patch, Source
from sonoglot_guano_wav import riff, swap
from sonoglot_guano_wav.chunks import chunk_id, wanted_blocks
from sonoglot_guano_wav.reader import blocks_of
from sonoglot_guano_wav.riff import Chunk, Layout
from sonoglot_guano_wav.swap import Write
from sonoglot_guano_wav.writer import RIFF_LIMIT

_MOST_MOVED = 64 << 20
_DS64_BODY = riff.FILE_HEADER.size + riff.CHUNK_HEADER.size


def _refusal(cause: str) -> SonoglotError:
    return SonoglotError(f"it was left alone: {cause} Convert it to a new file with -o.")


def _kept(
    old: list[tuple[Chunk, NativeBlock]], new: list[NativeBlock]
) -> tuple[list[Chunk], list[Chunk]]:
    """Return the chunks that stay where they are, and those among them to retire.

    The blocks that stay are taken out of `new`.
    """
    sound = next(index for index, (chunk, _) in enumerate(old) if chunk.id == b"data")
    staying, retired = [], []
    for chunk, block in old[: sound + 1]:
        if block in new:
            new.remove(block)
        elif chunk.id in (b"fmt ", b"data"):
            raise _refusal("its sound format would change.")
        else:
            retired.append(chunk)
        staying.append(chunk)
    for chunk, block in old[sound + 1 :]:
        last = staying[-1]
        in_step = chunk.offset - riff.CHUNK_HEADER.size == last.end + last.size % 2
        if not (new and new[0] == block and in_step):
            break
        staying.append(chunk)
        del new[0]
    return staying, retired


def _blanked(chunk: Chunk) -> Write:
    return chunk.offset - 8, riff.CHUNK_HEADER.pack(b"JUNK", chunk.size) + bytes(chunk.size)


def update(recording: Recording, source: Source, context: Context[Any]) -> Patch | None:
    layout = Layout(source)
    old = blocks_of(layout, source)
    new, trailing = wanted_blocks(recording)
    if new == [block for _, block in old] and not layout.scaffolded:
        return None
    if layout.damage:
        raise _refusal(layout.damage)
    if layout.rf64 and layout.chunks[0].id != b"ds64":
        raise _refusal("it is RF64, but does not begin with its sizes.")
    staying, retired = _kept(old, new)
    live = {chunk.offset for chunk, _ in old}
    retired += [
        chunk
        for chunk in layout.chunks
        if chunk.offset not in live and chunk.id != b"ds64" and chunk.offset < staying[-1].offset
    ]
    start = staying[-1].end + staying[-1].size % 2
    if source.size - start > _MOST_MOVED or len(layout.trailing) > riff.MAX_TRAILING:
        raise _refusal(f"{source.size - start:,} bytes after its sound would have to move.")

    def set_riff_end(end: int) -> Write:
        if layout.rf64:
            return _DS64_BODY, struct.pack("<Q", end - 8)
        if end - 8 > RIFF_LIMIT:
            raise _refusal("it would pass the 4 GiB that WAV can hold.")
        return 4, struct.pack("<I", end - 8)

    chunks = b"".join(riff.chunk_bytes(chunk_id(block), block.read()) for block in new)
    rest = trailing.read() if trailing else b""
    retire = [*map(_blanked, retired)]
    stages = swap.stages(start, source.size, chunks, rest, set_riff_end, retire)
    return Patch([*_true_data_size(layout, staying), *stages])


def _true_data_size(layout: Layout, chunks: list[Chunk]) -> list[list[Write]]:
    """Sound that lies just past its chunk must come inside, or the next chunk would split it."""
    if not any(code == "data-size" for code, _ in layout.faults):
        return []
    if layout.rf64:
        raise _refusal("its sizes do not add up.")
    sound = next(chunk for chunk in chunks if chunk.id == b"data")
    return [[(sound.offset - 4, struct.pack("<I", sound.size))]]
