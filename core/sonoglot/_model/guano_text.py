"""A GUANO block: bytes <-> lines <-> the text of each field."""

from collections.abc import Mapping

from sonoglot import _limits
from sonoglot._errors import SonoglotError
from sonoglot._input.text import decode_legacy
from sonoglot._model.fields import VERSION_KEY

WHITESPACE = " \t\r\n\0\v\f"


def _check_size(size: int, lines: int) -> None:
    if size > _limits.GUANO_BYTES or lines > _limits.GUANO_LINES:
        raise SonoglotError(
            f"its GUANO block has {size:,} bytes in {lines:,} lines, past the limit of "
            f"{_limits.GUANO_BYTES:,} bytes or {_limits.GUANO_LINES:,} lines."
        )


def decode(block: bytes) -> tuple[list[str], dict[str, str], list[str]]:
    """Return the block's lines, each field's text, and how it departs from the specification."""
    _check_size(len(block), block.count(b"\n"))
    faults = []
    try:
        lines = block.decode("utf-8").removeprefix("\ufeff").split("\n")
    except UnicodeDecodeError:
        lines = [decode_legacy(line) for line in block.split(b"\n")]
        faults.append("the GUANO block is not UTF-8; it was read as Windows-1252")
    texts: dict[str, str] = {}
    for line in lines:
        key, colon, text = line.partition(":")
        key = key.strip(WHITESPACE)
        if colon and key:
            if key in texts:
                faults.append(f"{key} stands twice in the GUANO block; the last one counts")
            texts[key] = text.strip(WHITESPACE)
        elif colon or key:
            faults.append(f"the GUANO line {line[:60]!r} is not 'Key: value'; it is kept as it is")
    if texts and next(iter(texts)) != VERSION_KEY:
        faults.append(f"the GUANO block does not start with {VERSION_KEY}")
    return lines, texts, faults


def encode(texts: Mapping[str, str], lines_read: list[str], texts_read: Mapping[str, str]) -> bytes:
    """Return a block of even length in which each untouched line is as it was read."""
    lines, version, written = list[str](), list[str](), set[str]()
    for line in lines_read:
        key, colon, _ = line.partition(":")
        key = key.strip(WHITESPACE)
        if not (colon and key):
            lines.append(line)
            continue
        if key not in texts or (texts[key] != texts_read[key] and key in written):
            continue
        kept = line.rstrip("\0") if texts[key] == texts_read[key] else f"{key}: {texts[key]}"
        (version if key == VERSION_KEY else lines).append(kept)
        written.add(key)
    while lines and not lines[-1].strip(WHITESPACE):
        lines.pop()
    lines += [f"{k}: {text}" for k, text in texts.items() if k not in written and k != VERSION_KEY]
    version = version or [f"{VERSION_KEY}: {texts.get(VERSION_KEY, '1.0')}"]
    block = "\n".join([*version, *lines, ""]).encode("utf-8")
    block += b" " * (len(block) % 2)
    _check_size(len(block), block.count(b"\n"))
    return block
