"""The job of converting one file to new ones, which wait in the holding folder."""

import contextlib
import os
import zlib
from pathlib import Path

import attrs

from sonoglot._batch.jobs import Job, Outcome, Progress
from sonoglot._chain import naming, opening, reading, writing
from sonoglot._chain.settings import CORE_OPTIONS, Cut, Privacy
from sonoglot._chain.sidecars import folder_of
from sonoglot._errors import SonoglotError
from sonoglot._input.source import Source
from sonoglot._model.recording import Recording, original_name
from sonoglot._model.spans import FileSpan
from sonoglot._model.waveform import Waveform
from sonoglot._plugins.context import Run
from sonoglot._plugins.registry import registry
from sonoglot._plugins.steps import Writer
from sonoglot._storage.target import Outputs, Target

SOUND = "sound"
_SOUND_COMPARED = 1 << 16


@attrs.frozen
class Staged:
    """A source's outputs: all of their names, those skipped, and the temporary file of the rest."""

    names: list[Path]
    skipped: list[Path]
    files: list[tuple[Path, Path]]
    fingerprint: dict[str, str]


def fingerprint(recording: Recording) -> dict[str, str]:
    """Return what tells one source's outputs from another's."""
    texts = {key: recording.metadata.text(key) for key in ("Original Filename", "Serial")}
    if isinstance(recording.signal, Waveform) and (stored := recording.signal.stored):
        size = min(stored.size, _SOUND_COMPARED)
        tail = FileSpan(stored.path, stored.offset + stored.size - size, size)
        texts[SOUND] = f"{zlib.crc32(tail.read())}"
    return {key: text for key, text in texts.items() if text}


def _labelled_name(recording: Recording, relative: Path) -> str:
    """Return the name of the recording itself: `x.wav` for `x.wav.data`."""
    if recording.signal is None:
        for pattern in registry().readers[recording.format or ""].sidecars:
            tail = pattern.partition("}")[2].lower()
            if tail and relative.name.lower().endswith(tail):
                return relative.name[: -len(tail)] + ("" if "{name}" in pattern else ".wav")
    return relative.name


@attrs.frozen(kw_only=True, slots=False)
class ConvertJob(Job):
    """`destination` is a folder, or with `explicit` the one file. `holding` is None in a dry run.

    `tag` sets a source's outputs apart from those of another that the template names alike.
    """

    destination: Path
    explicit: bool
    holding: Path | None
    to: str | None = None
    template: str | None = None
    tag: str = ""
    looks_like_a_file: bool = False
    strict: bool = False
    overwrite: bool = False
    skip_existing: bool = False

    def work(self, source: Source, outcome: Outcome, run: Run, progress: Progress | None) -> None:
        holding = self.holding
        # Under a template, who gets a name is decided later, in order.
        overwrite = self.overwrite or self.template is not None
        outputs = Outputs(
            (lambda: holding) if holding else None, overwrite, self.skip_existing, progress
        )
        try:
            recording = self._convert(source, outcome, run, outputs)
            if self.strict:
                writing.refuse_losses(run.report)
        except BaseException:
            for temporary, _ in outputs.staged:
                with contextlib.suppress(OSError):
                    temporary.unlink()
            raise
        marks = fingerprint(recording) if outputs.skipped and self.template else {}
        if self.options.of(Cut) != Cut():
            marks.pop(SOUND, None)
        outcome.value = Staged([*outputs.opened.values()], outputs.skipped, outputs.staged, marks)

    def _convert(self, source: Source, outcome: Outcome, run: Run, outputs: Outputs) -> Recording:
        relative = Path(outcome.item.relative)
        writer = run.writer = registry().writer(self.to) if self.to else None
        recording = self.read(source, outcome.item, run)
        if recording.signal is None and writer and writer.signals:
            recording = self._audio_for(source.path, writer, run)
            relative = relative.with_name((recording.path or relative).name)
        writer = writer or registry().writers.get(recording.format or "")
        if outcome.item.named and self.looks_like_a_file:
            message = f"{self.destination.name} names no format, so it is taken for a folder."
            run.report.add("warning", "target-is-folder", message)
        own_format = writer is None or writer.name == recording.format
        if writer and not (own_format or writer.suffixes):
            raise SonoglotError(
                f"only a file that is {writer.name} already can be written as that."
            )

        following: list[Path] = []

        def target_for(part: Recording, number: int) -> Target | None:
            path = self._path(part, number, relative, writer, own_format)
            following[:] = (
                [self._path(part, number + 1, relative, writer, own_format)] if number else []
            )
            target = Target(path, outputs, explicit=self.explicit)
            if self.skip_existing and os.path.lexists(path):
                with target.open():
                    return None
            return target

        if self.template and recording.signal and not self.raw:
            recording = recording.with_fields(original_name(recording))
        if writer and not (own_format and self.raw and not self.given):
            writing.write_all(recording, writer, run, target_for, outputs.progress)
            self._note_unused_options(run)
            for path in following:
                if os.path.lexists(path) and path not in outputs.opened.values():
                    message = f"{path} is left from an earlier split, and is no part of this one."
                    run.report.add("warning", "stale-part", message)
        elif (recording.signal and self.given) or self.options.of(Privacy) != Privacy():
            raise SonoglotError(f"{recording.format} can only be read. Choose a format with --to.")
        elif target := target_for(run.original or recording, 0):
            run.report.chain[1:] = ["copy"]
            if recording.sidecars or (recording.signal and not self.raw):
                message = f"{recording.format} can only be read, so it is copied without changes."
                run.report.add("loss" if recording.sidecars else "info", "copied", message)
            with target.open() as file:
                target.copy(FileSpan(source.path, 0, source.size), file)
        return recording

    def _audio_for(self, labels: Path, writer: Writer, run: Run) -> Recording:
        folder = folder_of(labels)
        owners = list(dict.fromkeys(folder.owners.get(labels.name, ())))
        if len(owners) != 1:
            found = f"{len(owners)} recordings fit its name" if owners else "none lies beside it"
            raise SonoglotError(
                f"{writer.name} needs the recording that it labels, and {found}. "
                "Convert the recording, with --labels naming this file."
            )
        run.report.chain.clear()
        run.report.notices.clear()
        audio = labels.with_name(owners[0])
        with opening.open_for_reading(audio) as file:
            recording = reading.read_raw(Source(audio, file), run)
        return reading.enriched(recording, folder.sidecars[audio.name], run)

    def _path(
        self, part: Recording, number: int, relative: Path, writer: Writer | None, own: bool
    ) -> Path:
        path = self.destination
        if not self.explicit:
            if self.template:
                relative = naming.from_template(self.template, part, relative)
            if writer and not own:
                relative = naming.usual_name(relative, writer, _labelled_name(part, relative))
            path /= relative
        timed = self.template and "{Timestamp" in self.template and "Timestamp" in part.metadata
        tag = self.tag + (f"_{number:03d}" if number and not timed else "")
        return naming.tagged(path, tag, writer) if tag else path

    def _note_unused_options(self, run: Run) -> None:
        if not self.given:
            return
        plugins, chain = registry(), run.report.chain
        steps = [
            *(() if self.raw else plugins.mappers),
            *(m for m in plugins.mappers if f"map {m.name}" in chain),
            *(r for r in plugins.readers.values() if r.sidecars or f"read {r.name}" in chain),
            *(t for t in plugins.transforms if f"transform {t.name}" in chain),
            *([run.writer] if run.writer else []),
        ]
        classes = [*CORE_OPTIONS, *(step.options for step in steps if step.options)]
        used = {name for kind in classes for name in attrs.fields_dict(kind)}
        if any(step.startswith("write") for step in chain):
            for name in sorted(self.options.given.keys() - used):
                message = f"the option {name} belongs to no step of this conversion."
                run.report.add("warning", "option-unused", message)
