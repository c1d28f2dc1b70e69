"""A Recording -> miniSEED files."""

from sonoglot import Recording, SonoglotError, Waveform
from sonoglot.plugin import Context, Target
from sonoglot_mseed.options import WriteOptions

_KINDS = {"float32": "f", "float64": "d"}


def write(recording: Recording, target: Target, context: Context[WriteOptions]) -> None:
    from sonoglot_mseed import encoder, naming, records, utc

    signal, options = recording.signal, context.options
    assert isinstance(signal, Waveform)
    origin_us = int(utc.steady_us(utc.to_posix_us(context.zoned_start(recording))))
    files = naming.Files.of(recording, target, naming.codes_of(recording, signal, context), options)
    last_s = signal.duration - 1 / signal.sample_rate
    files.reserve(encoder.steady_at(origin_us, 0), encoder.steady_at(origin_us, last_s))
    kind = _KINDS.get(signal.sample_type, "i")
    packer = records.Packer(signal.sample_rate, kind, corrected=signal.clock_corrected)
    steim2 = options.encoding == "steim2"
    encode = encoder.Encoder(packer, files, origin_us, steim2=steim2 and kind == "i")
    encode.write(signal.blocks())
    if not encode.files:
        raise SonoglotError("it has no samples, and miniSEED holds nothing else.")
    if packer.stated_rate != signal.sample_rate:
        context.loss(
            "sample-rate",
            f"miniSEED 2 states its rate of {signal.sample_rate!r} Hz as {packer.stated_rate!r}. "
            "Each record starts at its true time.",
        )
    if steim2 and kind != "i":
        context.info("steim2-fallback", "Steim2 holds no floating-point samples; they stay plain.")
    if encode.uncompressed:
        context.info(
            "steim2-fallback",
            f"{encode.uncompressed:,} samples are stored as int32, since some among them differ "
            "from their neighbours by more than Steim2 can hold.",
        )
