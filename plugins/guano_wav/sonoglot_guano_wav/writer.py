"""A Recording -> a new WAV file, or RF64 past 4 GiB."""

import os
from typing import BinaryIO

import attrs

from sonoglot import NativeBlock, Recording, SonoglotError, Waveform
from sonoglot.plugin import Context, FileSpan, Target, option
from sonoglot_guano_wav import fmt, riff
from sonoglot_guano_wav.chunks import chunk_id, wanted_blocks
from sonoglot_guano_wav.reader import FORMAT

RIFF_LIMIT = 0xFFFFFFFF


@attrs.frozen
class Options:
    max_gap: float = option(86_400.0, "Most seconds of silence to write for a recording's gaps")
    rf64: bool = option(False, "Write RF64 even below 4 GiB")


def _header_rate(signal: Waveform, context: Context[Options]) -> int:
    rate = signal.sample_rate / signal.time_expansion
    if not 1 <= rate <= RIFF_LIMIT:
        raise SonoglotError(f"WAV cannot hold a rate of {rate:g} Hz.")
    if rate != round(rate):
        if signal.time_expansion > 1:
            raise SonoglotError(
                f"{signal.sample_rate:g} Hz slowed {signal.time_expansion} times is no whole "
                "rate, which WAV needs. Choose another factor."
            )
        context.loss("sample-rate", f"WAV needs a whole rate: {rate!r} Hz becomes {round(rate)}.")
    return round(rate)


def _format_block(old: NativeBlock | None, signal: Waveform, rate: int) -> NativeBlock:
    if old:
        was = fmt.decode(old.read(fmt.EXTENSIBLE_SIZE))
        if (was.channels, was.sample_type) == (signal.channels, signal.sample_type):
            same = was.rate == rate
            return old if same else attrs.evolve(old, content=fmt.with_rate(old.read(), rate))
    if signal.sample_type not in fmt.LAYOUTS:
        raise SonoglotError(
            f"its audio is compressed ({signal.sample_type}), so it can only be copied whole. "
            "Expand it to plain WAV with the recorder's software first."
        )
    return NativeBlock(FORMAT, "fmt ", fmt.encode(signal.sample_type, signal.channels, rate))


def _stored_sound(signal: Waveform, keep_header: bool) -> FileSpan | None:
    stored = signal.stored
    if stored is None or keep_header:
        return stored
    skipped = signal.header_size
    return FileSpan(stored.path, stored.offset + skipped, stored.size - skipped)


def _with_channel_names(recording: Recording, signal: Waveform) -> Recording:
    names = [name.replace(",", ";") for name in signal.channel_names]
    return recording.with_fields({"Sonoglot|Channels": names}) if names else recording


def write(recording: Recording, target: Target, context: Context[Options]) -> None:
    signal = recording.signal
    assert isinstance(signal, Waveform)
    if signal.time_expansion != (recording.metadata.get_as("TE", int) or 1):
        recording = recording.with_fields({"TE": signal.time_expansion})
    blocks, trailing = wanted_blocks(_with_channel_names(recording, signal))
    first = {block.id: block for block in reversed(blocks)}
    stored = _stored_sound(signal, keep_header="data" in first)
    layout = _format_block(first.get("fmt "), signal, _header_rate(signal, context))
    sound = first.get("data") or NativeBlock(FORMAT, "data", b"")
    blocks = [layout if block is first.get("fmt ") else block for block in blocks]
    if "fmt " not in first:
        blocks.insert(0, layout)
    if "data" not in first:
        blocks.insert(blocks.index(layout) + 1, sound)
    frame_size = fmt.decode(layout.read(fmt.EXTENSIBLE_SIZE)).block_size or 1
    others = sum(len(block.content) + 9 for block in blocks if block is not sound)
    # A lazy signal's length is an estimate, so a file near the limit is RF64 too.
    size = stored.size if stored else 1.01 * signal.duration * signal.sample_rate * frame_size
    rf64 = context.options.rf64 or size + others + 64 > RIFF_LIMIT
    with target.open() as file:
        file.write(bytes(riff.FILE_HEADER.size + (8 + riff.DS64.size if rf64 else 0)))
        for block in blocks:
            if block is sound:
                data_at, data_size = (
                    file.tell(),
                    _write_sound(signal, stored, target, file, context),
                )
            else:
                file.write(riff.CHUNK_HEADER.pack(chunk_id(block), len(block.content)))
                target.copy(block.content, file)
            file.write(bytes(file.tell() % 2))
        riff_size = file.tell() - 8
        if trailing:
            target.copy(trailing.content, file)
        _write_sizes(file, rf64, riff_size, data_at, data_size, data_size // frame_size)


def _write_sound(
    signal: Waveform,
    stored: FileSpan | None,
    target: Target,
    file: BinaryIO,
    context: Context[Options],
) -> int:
    start = file.seek(riff.CHUNK_HEADER.size, os.SEEK_CUR)
    if stored is not None:
        target.copy(stored, file)
    else:
        from sonoglot_guano_wav import samples

        file.writelines(samples.pieces(signal, context.options.max_gap, context))
    return file.tell() - start


def _write_sizes(
    file: BinaryIO, rf64: bool, riff_size: int, data_at: int, data_size: int, frames: int
) -> None:
    if riff_size > RIFF_LIMIT and not rf64:
        raise SonoglotError("it is longer than its header says, and past 4 GiB. Add -O rf64=true.")
    file.seek(0)
    if rf64:
        file.write(riff.FILE_HEADER.pack(b"RF64", riff.IN_DS64, b"WAVE"))
        file.write(riff.chunk_bytes(b"ds64", riff.DS64.pack(riff_size, data_size, frames, 0)))
    else:
        file.write(riff.FILE_HEADER.pack(b"RIFF", riff_size, b"WAVE"))
    file.seek(data_at)
    file.write(riff.CHUNK_HEADER.pack(b"data", riff.IN_DS64 if rf64 else data_size))
