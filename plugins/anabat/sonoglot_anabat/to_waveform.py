"""A recording with zero crossings -> one with a synthetic waveform."""

import math

import attrs

from sonoglot import Recording, SonoglotError, Waveform, ZeroCrossings
from sonoglot.plugin import Context, option
from sonoglot_anabat import mapping
from sonoglot_anabat.namespaces import conversion_fields
from sonoglot_anabat.reader import header_of


@attrs.frozen
class Options:
    synthesis_rate: int = option(384_000, "Samples a second of the synthetic sound")
    synthesis_floor_hz: float = option(
        4_000.0, "Lowest frequency in Hz that is a call, not a pause"
    )
    max_synthesis: float = option(3_700.0, "Most seconds of sound to make")

    def __attrs_post_init__(self) -> None:
        if not 1_000 <= self.synthesis_rate <= 10_000_000:
            raise ValueError("synthesis_rate runs from 1,000 to 10,000,000")
        if self.synthesis_floor_hz < 0:
            raise ValueError("synthesis_floor_hz cannot be negative")


def apply(recording: Recording, context: Context[Options]) -> Recording:
    from sonoglot_anabat import synthesis

    signal, options, metadata = recording.signal, context.options, recording.metadata
    assert isinstance(signal, ZeroCrossings)
    if signal.division_ratio < 1:
        raise SonoglotError(
            "its division ratio is 0, so its frequencies are unknown. Give the detector's "
            "setting, usually 8 or 16, with -O division_ratio=."
        )
    # The dots end with the last sound, and Length may say how long the silence after it was.
    seconds = max(signal.duration, metadata.get_as("Length", float) or 0.0)
    if seconds > options.max_synthesis:
        raise SonoglotError(
            f"it would become {seconds:,.0f} s of sound, past the limit of "
            f"{options.max_synthesis:,g} s. If that is right, raise -O max_synthesis=SECONDS."
        )
    rate = options.synthesis_rate
    voice = synthesis.Voice(rate, options.synthesis_floor_hz)
    frames = math.ceil(round(seconds * rate, 3))
    low, high = synthesis.count_silent(signal, voice)
    context.loss(
        "synthetic-sound",
        "the sound is synthetic: a tone of even loudness that follows the dots. It marks no main "
        f"dots, and is silent for the {low:,} of {signal.count:,} that are off, out of range or "
        f"below {voice.lowest_hz:g} Hz.",
    )
    if high:
        message = f"{high:,} dot(s) above {voice.highest_hz:g} Hz are silent."
        context.loss("dots-too-high", f"{message} A higher -O synthesis_rate= holds more.")
    fields = {
        **conversion_fields(recording, "zero crossings to waveform"),
        "Length": round(seconds, 6),
        "Samplerate": rate,
        "TE": None,
        "Sonoglot|Synthetic": "a tone made from zero crossings, not recorded sound",
        "Sonoglot|ZC Division Ratio": signal.division_ratio,
        "Sonoglot|ZC Synthesis Floor": voice.lowest_hz,
    }
    for key, usual in (("Samplerate", str(rate)), ("TE", "1")):
        if metadata.text(key) not in ("", usual):
            message = (
                f"{key} was {metadata.text(key)[:40]}, which is not so for the synthetic sound."
            )
            context.loss("field-value", message, key)
    if header := header_of(recording):
        fields["Note"] = mapping.whole_note(header, metadata.get("Note", "")) or None
    sound = Waveform(rate, 1, frames, "int16", lambda _: synthesis.blocks_of(signal, voice, frames))
    return attrs.evolve(recording.with_fields(fields), signal=sound)
