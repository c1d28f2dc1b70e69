"""The Echo Meter's Length."""

import math

from sonoglot import Recording, Waveform
from sonoglot.plugin import Context


def correct(recording: Recording, context: Context[None]) -> Recording:
    """Echo Meter Touch on Android writes Length in milliseconds."""
    metadata, signal = recording.metadata, recording.signal
    if not (metadata.text("Model").startswith("Echo Meter") and isinstance(signal, Waveform)):
        return recording
    length = metadata.get_as("Length", float)
    if not (length and math.isclose(length / 1000, signal.duration, rel_tol=0.05)):
        return recording
    seconds = round(signal.duration, 6)
    message = f"the Echo Meter wrote Length in milliseconds: {length:g} becomes {seconds:g} s."
    context.warn("length-milliseconds", message, "Length")
    return recording.with_fields({"Length": seconds})
