"""A 6D6 file or card -> a Recording."""

from datetime import datetime
from typing import Any, Literal

import attrs

from sonoglot import Recording, SonoglotError, Waveform
from sonoglot.plugin import Context, Source, option
from sonoglot_sixd6 import header, mapping
from sonoglot_sixd6.clock import EPOCH, MAX_DRIFT, Clock, drift_between
from sonoglot_sixd6.header import BLOCK, DATED_FRAME, Header, Headers

_SHARED = ("rate", "gains", "bit_depth", "recorder_id", "rtc_id", "names")


@attrs.frozen
class Options:
    clock: Literal["corrected", "raw"] = option(
        "corrected", "Whether a 6D6 logger's times are corrected for skew and drift"
    )


def recognise(source: Source) -> bool:
    return header.begins(source.head) or header.begins(source.head[BLOCK : 2 * BLOCK])


def _clock(first: Header, second: Header | None, context: Context[Options]) -> Clock:
    if first.time is None:
        context.warn("no-start-time", "its header's start is no date, so it has no Timestamp.")
        return Clock.of(EPOCH)
    if context.options.clock == "raw":
        return Clock.of(first.time)
    syncs = first.sync, second and second.sync
    if not (sync := syncs[0] or syncs[1]):
        message = "its clock was never compared with UTC, so its times are the logger's own."
        context.warn("no-sync", message)
    elif drift_between(*syncs) is None:
        why = "it has only one sync with UTC"
        if all(syncs):
            why = f"its two syncs are out of order or mean a drift past {MAX_DRIFT * 1e6:,.0f} ppm"
        context.warn(
            "one-sync",
            f"{why}, so its times are moved by {sync.skew_us:,} µs but not corrected for drift. "
            "If you know the other sync, set it with `sonoglot edit`.",
        )
    return Clock.of(first.time, *syncs)


def _iso(time: datetime | None) -> str | None:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ") if time else None


def _details(headers: Headers, position: tuple[float, float] | None) -> dict[str, Any]:
    """What 6d6info shows, under its names, and then the rest."""
    _, first, second = headers
    synced, skewed = first.sync, second and second.sync
    ended, drift = second and second.time, drift_between(synced, skewed)
    details = {
        "recorder_id": mapping.line(first.recorder_id),
        "start_time": _iso(first.time),
        "end_time": _iso(ended),
        "sync_time": _iso(synced and synced.time),
        "skew_time": _iso(skewed and skewed.time),
        "skew": skewed and skewed.skew_us,
        "sample_rate": first.rate,
        "size": second and second.address * BLOCK,
        "channels": [
            {"name": mapping.line(name), "gain": gain / 10}
            for name, gain in zip(first.names, first.gains, strict=True)
        ],
        "comment": mapping.note(first.comment),
        "duration": int((ended - first.time).total_seconds()) if ended and first.time else None,
        "drift_ppm": None if drift is None else round(drift * 1e6, 6),
        "position": position and list(position),
        "written": second and second.written,
        "lost": second and second.lost,
    }
    return {key: value for key, value in details.items() if value is not None}


def _tell_damage(
    headers: Headers, size: int, frames: int, seconds: float, context: Context[Options]
) -> None:
    offset, first, second = headers
    recovered = f"{frames:,} samples a channel ({seconds:,.3f} s) are recovered"
    if second is None:
        message = "its second header is missing or unfinished, as after a loss of power"
        context.warn("second-header", f"{message}. {recovered}, up to where its frames end.")
        return
    if (end := offset + second.address * BLOCK) > size:
        context.warn(
            "truncated",
            f"it should have {end:,} bytes but ends after {size:,}. {recovered}, of "
            f"{second.written:,}; copy it from the card again if you can.",
        )
    if differing := [name for name in _SHARED if getattr(first, name) != getattr(second, name)]:
        names = ", ".join(differing).replace("_", " ")
        context.warn("headers-differ", f"its two headers differ in: {names}. The first is used.")


def _tell_oddities(headers: Headers, source: Source, context: Context[Options]) -> None:
    from sonoglot_sixd6.frames import RECORDING_ID

    offset, first, second = headers
    frame = source.read(offset + first.address * BLOCK, DATED_FRAME.size)
    if len(frame) == DATED_FRAME.size:
        id, time = DATED_FRAME.unpack(frame)
        if id == RECORDING_ID and (began := header.decode_time(time)) != first.time:
            context.warn(
                "conflict",
                f"its header starts at {_iso(first.time) or 'no date'}, but its first frame says "
                f"{_iso(began) or 'no date'}. The first is used; the samples may be of another "
                "recording.",
                "Timestamp",
            )
    if second and header.begins(source.read(end := offset + second.address * BLOCK, BLOCK)):
        message = f"another recording follows at byte {end:,}, and is not read."
        context.warn("further-recording", f"{message} Copy it to a file of its own from there.")
    if names := mapping.garbled(first, second):
        message = f"bytes that are not UTF-8 are read as U+FFFD in its header's {', '.join(names)}."
        context.warn("text-encoding", message)


def read(source: Source, context: Context[Options]) -> Recording:
    from sonoglot_sixd6 import decoder

    offset, first, second = headers = header.locate(source.head)
    end = offset + second.address * BLOCK if second else source.size
    area = decoder.Area(
        path=source.path,
        start=offset + first.address * BLOCK,
        end=min(end, source.size),
        channels=len(first.names),
        rate=first.rate,
        written=second.written if second else 0,
    )
    plausible = 0 < area.written * 4 * area.channels <= area.end - area.start
    whole = plausible and end <= source.size
    extent = decoder.from_ends(area, source) if whole else decoder.scanned(area)
    clock = _clock(first, second, context)
    # A clock that went back must not make the recording shorter than its samples.
    logger_s = extent.end_s - extent.start_s
    if logger_s < 0.999 * extent.frames / first.rate:
        logger_s = extent.frames / first.rate
    span = logger_s * (1 + clock.drift)
    _tell_damage(headers, source.size, extent.frames, span, context)
    _tell_oddities(headers, source, context)
    try:
        timestamp = first.time and clock.utc(extent.start_s)
    except OverflowError:
        raise SonoglotError("its first sample lies past the year 9999: it is damaged.") from None
    if timestamp and abs(clock.logger_s(timestamp) - extent.start_s) > 0.5:
        message = "it starts within a leap second, which Timestamp cannot hold."
        context.warn("leap-second", f"{message} Its times are 1 s late.", "Timestamp")
    raw = context.options.clock == "raw"
    fields: dict[str, Any] = {"Timestamp": timestamp, "Length": round(span, 6)}
    fields |= mapping.to_fields(first, second)
    fields["6D6|Clock"] = "raw" if raw else None
    decode = decoder.Decoder(area, extent.start_s, clock.drift, context)
    names = tuple(map(mapping.line, first.names))
    drift = drift_between(first.sync, second and second.sync)
    signal = Waveform(
        first.rate,
        area.channels,
        extent.frames,
        "int32",
        decode.blocks,
        channel_names=tuple(name or str(number) for number, name in enumerate(names, 1)),
        span=span,
        clock_corrected=bool(timestamp) and drift is not None and not raw,
    )
    details = _details(headers, fields["Loc Position"])
    recording = Recording(signal=signal, telemetry=decode.readings, details=details)
    return context.fill(recording, fields, "the 6D6 header")
