"""Pictures of recordings."""

from sonoglot import Waveform, ZeroCrossings
from sonoglot.plugin import Writer, hookimpl
from sonoglot_png import writer


@hookimpl
def sonoglot_writers() -> list[Writer]:
    return [
        Writer(
            name="png",
            description="A picture: spectrogram, zero-cross dots or traces, with labelled boxes",
            suffixes=(".png",),
            write=writer.write,
            signals=(Waveform, ZeroCrossings),
            holds={
                "annotations",
                "frequencies",
                "certainty",
                "source",
                "call_type",
                "withdrawn",
                "telemetry",
            },
            fields=("Timestamp", "Make", "Model", "Serial", "Samplerate", "Length", "TE"),
            options=writer.Options,
        )
    ]
