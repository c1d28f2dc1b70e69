"""The first half of the chain: reader, sidecars and mappers."""

import functools
from collections.abc import Sequence

from sonoglot._chain import labels, merging, opening
from sonoglot._chain.labels import Attached, Sidecars
from sonoglot._chain.settings import Files
from sonoglot._input.source import Source
from sonoglot._model.metadata import texts_of, with_texts
from sonoglot._model.recording import Recording, replace
from sonoglot._model.values import format_float
from sonoglot._model.waveform import Waveform
from sonoglot._plugins.context import Context, PluginError, Run
from sonoglot._plugins.registry import Registry, registry
from sonoglot._plugins.steps import Mapper, Reader, Stage


@functools.cache
def _mappers(plugins: Registry, first: Stage, last: Stage) -> list[Mapper]:
    return [mapper for mapper in plugins.mappers if first <= mapper.stage <= last]


def apply_mappers(recording: Recording, run: Run, first: Stage, last: Stage) -> Recording:
    """Run these stages. A mapper that crashes is named, and the others go on."""
    ids = {block.id for block in recording.blocks}
    for mapper in _mappers(registry(), first, last):
        if mapper.blocks and ids.isdisjoint(mapper.blocks):
            continue
        try:
            mapped = run.step(mapper, mapper.apply, recording)
        except PluginError as error:
            run.report.add("warning", "plugin-failed", str(error))
            continue
        if mapped is not recording:
            run.report.chain.append(f"map {mapper.name}")
            recording = mapped
    return recording


def read_raw(source: Source, run: Run, reader: Reader | None = None) -> Recording:
    """Return just what the file itself says."""
    reader = reader or opening.recognise(source, run)
    run.report.chain.append(f"read {reader.name}")
    recording = opening.read_with(reader, source, run)
    if recording.signal is None and recording.annotations:
        boxes = merging.in_real_time(recording.annotations, reader, opening.expansion_of(recording))
        recording = replace(recording, annotations=tuple(boxes))
    run.original = recording
    return recording


def _with_measures(recording: Recording) -> Recording:
    """Fill in the fields that the signal itself gives."""
    signal, known, added = recording.signal, texts_of(recording.metadata), {}
    if isinstance(signal, Waveform):
        if not known.get("Samplerate") and isinstance(signal.sample_rate, int):
            added["Samplerate"] = str(signal.sample_rate)
        if not known.get("TE") and signal.time_expansion != 1:
            added["TE"] = str(signal.time_expansion)
    if signal and not known.get("Length"):
        added["Length"] = format_float(round(signal.duration, 6))
    if not added:
        return recording
    return replace(recording, metadata=with_texts(recording.metadata, {**known, **added}))


def described(recording: Recording, run: Run, attached: Sequence[Attached] = ()) -> Recording:
    """Add what the vendor's blocks, the sidecars' fields, the name and the signal say."""
    recording = apply_mappers(recording, run, Stage.VENDOR, Stage.VENDOR)
    for sidecar in attached:
        # A label file's TE says how its own boxes are counted, not how the audio was recorded.
        fields = {
            k: v for k, v in sidecar.content.metadata.items() if k != "TE" or not sidecar.boxes
        }
        recording = Context(run, None).fill(recording, fields, sidecar.path.name)
    recording = apply_mappers(recording, run, Stage.CONTAINER, Stage.FILE_NAME)
    return _with_measures(opening.with_expansion(recording))


def enriched(recording: Recording, sidecars: Sidecars, run: Run) -> Recording:
    """Apply the sidecars and every mapper that is not part of a write."""
    attached: list[Attached] = []
    if recording.signal and recording.path and (sidecars or run.options.of(Files).labels):
        attached = labels.read_sidecars(recording.path, sidecars, run)
    recording = described(recording, run, attached)
    if attached:
        recording = merging.with_labels(recording, attached, run.report)
    return apply_mappers(recording, run, Stage.LABELS, Stage.SUMMARY)
