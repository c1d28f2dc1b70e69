"""BatDetect2's files beside their recording."""

import attrs

from sonoglot import Recording, Waveform
from sonoglot.plugin import Context
from sonoglot_batdetect2.reader import FORMAT, expansion_in


def reconcile(recording: Recording, context: Context[None]) -> Recording:
    """BatDetect2 writes each call to both of its files."""
    if not recording.sidecars or FORMAT not in recording.annotation_meta:
        return recording
    signal, told = recording.signal, expansion_in(recording.annotation_meta[FORMAT])
    if isinstance(signal, Waveform) and told not in (None, signal.time_expansion):
        context.warn(
            "time-expansion",
            f"BatDetect2 took the time expansion for {told}, but the recording has "
            f"{signal.time_expansion}, so the boxes do not fit it. Set TE, or run it again.",
            "TE",
        )
    boxes = {
        (box.start, box.end, box.low_hz, box.high_hz, *(label.species for label in box.labels))
        if box.origin == FORMAT
        else number: box
        for number, box in enumerate(recording.annotations)
    }
    if len(boxes) == len(recording.annotations):
        return recording
    return attrs.evolve(recording, annotations=tuple(boxes.values()))
