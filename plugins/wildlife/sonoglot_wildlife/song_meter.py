"""The value of `WA|Song Meter|Audio settings`."""

# ruff: noqa: RUF009 (`member` and `others` give attrs fields, not shared defaults)

from typing import Any

import attrs

from sonoglot_wildlife.members import member, others


@attrs.frozen(kw_only=True)
class AudioSettings:
    """One channel's settings."""

    rate: int | None = member("rate", "Hz")
    mic: str | None = member("mic")
    gain: float | None = member("gain", "dB")
    hpf: float | None = member("hpf", "Hz")
    trig_level: float | None = member("trig level", "dB")
    trig_window: float | None = member("trig window", "s")
    trig_max_len: float | None = member("trig max len", "s")
    trig_min_freq: float | None = member("trig min freq", "Hz")
    trig_max_freq: float | None = member("trig max freq", "Hz")
    trig_min_dur: float | None = member("trig min dur", "s")
    trig_max_dur: float | None = member("trig max dur", "s")
    extra: dict[str, Any] = others()


SHAPES: dict[str, Any] = {
    "Song Meter|Audio settings": tuple[AudioSettings, ...],
    "*SETTINGS0": AudioSettings,
    "*SETTINGS1": AudioSettings,
}
