"""A recording with a waveform -> one with zero crossings."""

from collections.abc import Iterator

import attrs

from sonoglot import (
    Annotation,
    Block,
    Dots,
    Recording,
    SonoglotError,
    UsageError,
    Waveform,
    ZeroCrossings,
)
from sonoglot.plugin import Context, option
from sonoglot_anabat.namespaces import conversion_fields
from sonoglot_anabat.reader import check_division_ratio

USUAL_HIGH_PASS_HZ = 8_000.0  # below the lowest bats
_AUDIBLE_RATE = 48_000


@attrs.frozen
class Options:
    division_ratio: int = option(8, "Zero crossings for each dot")
    high_pass_hz: float | None = option(
        None, "Cut-off in Hz, or 0 for none; by default 8000, or 1/16 of a low sample rate"
    )
    zc_threshold: float | None = option(
        None, "Fixed trigger level, as a share of full scale; by default it follows the noise"
    )
    noise_factor: float = option(4.0, "Trigger level as a multiple of the noise's RMS")
    source_expansion: int | None = option(None, "Time expansion of audio that does not state it")
    time_expansion: int | None = option(None, "Not for zero crossings; see source_expansion")

    def __attrs_post_init__(self) -> None:
        check_division_ratio(self.division_ratio)
        if self.zc_threshold is not None and not 0 < self.zc_threshold < 1:
            raise ValueError("zc_threshold is a share of full scale, between 0 and 1")
        if (self.high_pass_hz or 0) < 0 or self.noise_factor <= 0:
            raise ValueError(
                "high_pass_hz cannot be negative, and noise_factor must be more than 0"
            )
        if self.source_expansion is not None and not 1 <= self.source_expansion <= 1000:
            raise ValueError("source_expansion runs from 1 to 1000")


def _quickened(box: Annotation, factor: int) -> Annotation:
    low, high = (hz and hz * factor for hz in (box.low_hz, box.high_hz))
    start, end = box.start / factor, box.end / factor
    return attrs.evolve(box, start=start, end=end, low_hz=low, high_hz=high)


def _in_real_time(recording: Recording, signal: Waveform, factor: int) -> Recording:
    """Apply a time expansion that the file does not state."""
    if signal.time_expansion != 1:
        raise SonoglotError(
            f"it states a time expansion of {signal.time_expansion}, not {factor}. Leave out "
            "source_expansion, or correct TE with `sonoglot edit`."
        )

    def read(start: float) -> Iterator[Block]:
        for block in signal.read(start * factor):
            yield Block(block.samples, block.start / factor, block.period / factor, block.missing)

    rate, span = signal.sample_rate * factor, signal.duration / factor
    return attrs.evolve(
        recording.with_fields({"Samplerate": round(rate) or None}),
        signal=attrs.evolve(signal, sample_rate=rate, time_expansion=factor, span=span, read=read),
        annotations=tuple(_quickened(box, factor) for box in recording.annotations),
    )


def _high_pass_hz(rate: float, given: float | None) -> float:
    if given is None:
        return min(USUAL_HIGH_PASS_HZ, rate / 16)
    if given and not rate / 1e5 <= given < rate / 2:
        raise SonoglotError(
            f"at its {rate:g} samples a second, high_pass_hz must be from "
            f"{rate / 1e5:g} Hz to below "
            f"{rate / 2:g} Hz. If it is time-expanded, say by how much with -O source_expansion=."
        )
    return given


def _report(signal: Waveform, context: Context[Options]) -> None:
    context.loss(
        "waveform",
        "zero crossings keep only the loudest frequency at each moment. The amplitude, the "
        "harmonics and all below the threshold stay in the source.",
    )
    if signal.channels > 1:
        others = signal.channel_names[1:] or map(str, range(2, signal.channels + 1))
        context.loss(
            "channels",
            f"zero crossings have one channel, so channel(s) {', '.join(others)} are left out. "
            "-O channel= picks another than the first.",
        )
    if signal.time_expansion != 1:
        message = "zero crossings are in real time, so TE moves to Sonoglot|ZC Source TE."
        context.info("time-expansion", message, "TE")
    elif signal.sample_rate <= _AUDIBLE_RATE and context.options.source_expansion is None:
        context.warn(
            "low-sample-rate",
            f"at {signal.sample_rate:g} samples a second it holds no ultrasound. If it is "
            "time-expanded, say by how much with -O source_expansion=.",
        )


def apply(recording: Recording, context: Context[Options]) -> Recording:
    options, source = context.options, recording.signal
    assert isinstance(source, Waveform)
    if options.time_expansion:
        raise UsageError(
            "time_expansion slows the output, but zero crossings are in real time. For a source "
            f"that is slowed and does not say so, use -O source_expansion={options.time_expansion}."
        )
    if options.source_expansion and options.source_expansion != source.time_expansion:
        recording = _in_real_time(recording, source, options.source_expansion)
    signal = recording.signal
    assert isinstance(signal, Waveform)
    high_pass_hz = _high_pass_hz(signal.sample_rate, options.high_pass_hz)
    threshold = options.zc_threshold and options.zc_threshold * signal.full_scale

    def read() -> Iterator[Dots]:
        from sonoglot_anabat.crossings import Settings, dots_of

        settings = Settings(options.division_ratio, high_pass_hz, threshold, options.noise_factor)
        return dots_of(signal, settings, context)

    _report(signal, context)
    fields = {
        **conversion_fields(recording, "waveform to zero crossings"),
        "Length": round(signal.duration, 6),
        "Sonoglot|ZC Division Ratio": options.division_ratio,
        "Sonoglot|ZC High Pass": high_pass_hz,
        "Sonoglot|ZC Threshold": options.zc_threshold,
        "Sonoglot|ZC Noise Factor": None if threshold else options.noise_factor,
        "Sonoglot|ZC Source TE": signal.time_expansion if signal.time_expansion != 1 else None,
    }
    if signal.time_expansion != 1:
        fields["TE"] = None
    if signal.channel_names:
        fields["Sonoglot|Channels"] = " ".join(signal.channel_names[0].replace(",", ";").split())
    crossings = ZeroCrossings(options.division_ratio, read)
    return attrs.evolve(recording.with_fields(fields), signal=crossings)
