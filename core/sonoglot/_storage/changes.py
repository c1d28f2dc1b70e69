"""How a writer describes an update in place."""

from collections.abc import Sequence

import attrs

Write = tuple[int, bytes | None]


@attrs.frozen
class Patch:
    """Writes to a file: `(offset, bytes)`, or `(offset, None)` to cut the file off there.

    The file must be valid after every write, and a write may start no later than the file's end.
    Each stage is on the disk before the next begins.
    """

    stages: Sequence[Sequence[Write]]


@attrs.frozen
class Rewrite:
    """A small file's new content, which replaces it in one step.

    Each piece is new bytes, or a range of the old file, which the undo journal need not keep.
    """

    pieces: Sequence[bytes | range]
