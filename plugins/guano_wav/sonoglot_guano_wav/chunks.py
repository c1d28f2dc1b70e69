"""A Recording -> the chunks that its WAV file should have."""

from sonoglot import NativeBlock, Recording, SonoglotError
from sonoglot_guano_wav.reader import FORMAT, OLD_GUANO, TRAILING


def chunk_id(block: NativeBlock) -> bytes:
    id = "guan" if block.id == OLD_GUANO else block.id
    if len(id) != 4 or not id.isascii():
        raise SonoglotError(f"a plugin added the block {id!r}, but a chunk's id has four letters.")
    return id.encode("ascii")


def wanted_blocks(recording: Recording) -> tuple[list[NativeBlock], NativeBlock | None]:
    """Return the chunks in order, with the GUANO block up to date, and any trailing bytes."""
    own = [block for block in recording.blocks if block.format == FORMAT]
    trailing = next((block for block in own if block.id == TRAILING), None)
    blocks = [block for block in own if block is not trailing]
    at = next((n for n, block in enumerate(blocks) if block.id == "guan"), len(blocks))
    if recording.metadata or at < len(blocks):
        guano = NativeBlock(FORMAT, "guan", recording.metadata.to_guano(), structural=True)
        blocks[at : at + 1] = [guano]
    return blocks, trailing
