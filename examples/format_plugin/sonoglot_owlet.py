"""The `.owl` files of the Owlet, a fictional detector: a header, then 16-bit mono samples."""

import struct
from datetime import UTC, datetime

import attrs

from sonoglot import Recording, SonoglotError, Waveform
from sonoglot.plugin import Context, FileSpan, Reader, Source, Target, Writer, hookimpl, option

SONOGLOT_API_VERSION = 1

MAGIC = b"OWLET\x01"
HEADER = struct.Struct("<6sIII8s")  # magic, rate in Hz, frames, Unix time or 0, serial


@attrs.frozen
class Options:
    owlet_make: str = option("Owlet Instruments", "The Make to give, since the header has none")


def recognise(source: Source) -> bool:
    return source.head.startswith(MAGIC)


def read(source: Source, context: Context[Options]) -> Recording:
    if source.size < HEADER.size:
        raise SonoglotError("its header is cut short. Copy it from the card again if you can.")
    _, rate, frames, seconds, serial = HEADER.unpack_from(source.head)
    if not rate:
        raise SonoglotError("its header is damaged: it gives a rate of 0 Hz.")
    present = (source.size - HEADER.size) // 2
    if present != frames:
        message = f"its header gives {frames:,} samples, but it has {present:,}. Those were read."
        context.warn("owlet-size", message)
    # The samples stay on disk until a writer asks for them.
    samples = FileSpan(source.path, HEADER.size, 2 * present)
    recording = Recording(signal=Waveform.from_file(samples, rate, 1, "int16"))
    fields = {
        "Timestamp": datetime.fromtimestamp(seconds, UTC) if seconds else None,
        "Make": context.options.owlet_make,
        "Serial": serial.rstrip(b"\0").decode("latin-1"),
    }
    return context.fill(recording, fields, "the Owlet header")


def _unix_time(recording: Recording, context: Context[None]) -> int:
    time = recording.metadata.get_as("Timestamp", datetime)
    seconds = int(time.timestamp()) if time and time.tzinfo and 1970 < time.year < 2106 else 0
    if time and (not seconds or time.microsecond or time.utcoffset()):
        message = "owlet holds a Timestamp only in whole seconds of UTC, from 1971 to 2105."
        context.loss("owlet-time", message, "Timestamp")
    return seconds


def write(recording: Recording, target: Target, context: Context[None]) -> None:
    signal = recording.signal
    assert isinstance(signal, Waveform)  # the core sends only what `signals` declares
    rate, serial = signal.sample_rate, recording.metadata.text("Serial")
    if (signal.channels, signal.sample_type) != (1, "int16") or signal.span is not None:
        raise SonoglotError("owlet holds only 16-bit mono without gaps. Choose another format.")
    if rate != int(rate) or max(rate, signal.frames) >= 1 << 32:
        raise SonoglotError("owlet cannot hold its rate or its length. Choose another format.")
    if len(serial) > 8 or not serial.isascii():
        context.loss("owlet-serial", "owlet holds a Serial of 8 ASCII letters at most.", "Serial")
        serial = ""
    seconds = _unix_time(recording, context)
    with target.open() as file:
        file.write(HEADER.pack(MAGIC, int(rate), signal.frames, seconds, serial.encode()))
        for block in signal.blocks():
            file.write(block.samples.astype("<i2").tobytes())


@hookimpl
def sonoglot_readers() -> list[Reader]:
    return [
        Reader(
            name="owlet",
            description="The Owlet, a fictional detector",
            suffixes=(".owl",),
            recognise=recognise,
            read=read,
            signal=Waveform,
            options=Options,
        )
    ]


@hookimpl
def sonoglot_writers() -> list[Writer]:
    return [
        Writer(
            name="owlet",
            description="The Owlet, a fictional detector",
            suffixes=(".owl",),
            write=write,
            signals=(Waveform,),
            fields=("Timestamp", "Serial", "Samplerate", "Length"),  # the core reports the rest
        )
    ]
