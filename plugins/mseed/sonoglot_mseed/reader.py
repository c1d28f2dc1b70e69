"""A miniSEED file -> a Recording."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sonoglot import Block, Recording, Waveform
from sonoglot.plugin import Context, Source
from sonoglot_mseed.options import ReadOptions
from sonoglot_mseed.signature import RECORD_START, TICK_US

if TYPE_CHECKING:
    from sonoglot_mseed.decoder import Track
    from sonoglot_mseed.index import Index
    from sonoglot_mseed.selection import Channel

PLACE_KEYS = ("SEED|Network", "SEED|Station", "SEED|Location")
_QUALITY_Q = 3


def recognise(source: Source) -> bool:
    head = source.head
    return (head[6:7] in b"DRQM" or head[:2] == b"MS") and bool(re.match(RECORD_START, head))


def _tell_faults(found: "Index", track: "Track", context: Context[ReadOptions]) -> None:
    if found.damaged:
        context.warn(
            "damaged-records",
            f"{sum(map(len, found.damaged)):,} bytes are no whole record, the first at byte "
            f"{found.damaged[0].start:,}. The rest is read; get the file again if you can.",
        )
    steps = track.steps()
    if len(gaps := steps[steps > 0]):
        seconds = gaps.sum(dtype=float) / track.rate
        context.warn("gaps", f"it has {len(gaps):,} gap(s), of {seconds:g} s in all.")
    if len(overlaps := steps[steps < 0]):
        seconds = -overlaps.sum(dtype=float) / track.rate
        message = f"its records overlap {len(overlaps):,} time(s), by {seconds:g} s in all."
        context.warn("time-reversed", f"{message} Every sample is kept.")


def _tell_losses(found: "Index", channels: list["Channel"], context: Context[ReadOptions]) -> None:
    """Name what the waveform has no place for."""
    from sonoglot_mseed import selection

    if found.has_extra:
        message = "its records' flags and extra headers, such as timing quality, are not read."
        context.loss("record-headers", message)
    if (qualities := {selection.quality(one.key) for one in channels}) not in ({"D"}, {"Q"}):
        message = f"its records' quality ({', '.join(sorted(qualities))}) is not kept."
        context.loss("record-quality", f"{message} Only Q is, if all have it; any other becomes D.")
    distances_us = {one.name: channels[0].track.distance_us(one.track) for one in channels}
    if moved := [f"{name} ({us:,.0f} µs)" for name, us in distances_us.items() if us > TICK_US]:
        context.loss(
            "channel-times",
            f"all channels take the times of {channels[0].name}, which moves "
            f"{selection.listed(moved)}. To keep their own, read each with -O select=NAME.",
        )


def read(source: Source, context: Context[ReadOptions]) -> Recording:
    from sonoglot_mseed import decoder, index, selection, utc

    found = index.scan(source)
    channels, unfit = selection.choose(found, context.options.select)
    _, key, track = channels[0]
    _tell_faults(found, track, context)
    if garbled := [one.name for one in channels if one.garbled]:
        message = f"bytes that are not ASCII are left out of the codes {selection.listed(garbled)}."
        context.warn("text-encoding", message)
    first_us = track.records["time"][0]
    if utc.steady_us(utc.posix_us(first_us)) != first_us:
        message = "it starts within a leap second, which Timestamp cannot hold."
        context.warn("leap-second", f"{message} Its times are 1 s early.", "Timestamp")
    left_out = (
        f"{len(unfit):,} channel(s) do not fit one waveform with the rest and are left out: "
        f"{selection.listed(unfit)}. Read each with -O select=NAME."
    )
    if unfit and context.writer is None:
        context.warn("channels", left_out)
    decode = decoder.Decoder(source.path, [one.track for one in channels], key.sample_type, context)

    def blocks(start: float) -> Iterator[Block]:
        if unfit:
            context.loss("channels", left_out)
        _tell_losses(found, channels, context)
        return decode.blocks(start)

    one_place = len({one.codes[:-1] for one in channels}) == 1
    span = float((track.seconds() + track.records["count"] / key.rate).max())
    signal = Waveform(
        int(key.rate) if key.rate.is_integer() else key.rate,
        len(channels),
        track.frames,
        key.sample_type,
        blocks,
        channel_names=tuple(c.codes[-1] if one_place else c.name for c in channels),
        span=span,
        clock_corrected=all(one.key.version == _QUALITY_Q for one in channels),
    )
    fields: dict[str, Any] = {
        "Timestamp": utc.from_posix_us(int(utc.posix_us(first_us))),
        "Length": round(span, 6),
        "Samplerate": int(key.rate) if key.rate.is_integer() else None,
    }
    if one_place:
        fields |= zip(PLACE_KEYS, channels[0].codes, strict=False)
    details = {
        "channels": [one.name for one in channels],
        "quality": "".join(sorted({selection.quality(one.key) for one in channels})),
        "records": sum(len(records) for records in found.tracks.values()),
        "segments": len(track.starts) - 1,
    }
    return context.fill(Recording(signal=signal, details=details), fields, "its records")
