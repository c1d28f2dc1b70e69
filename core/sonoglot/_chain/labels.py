"""Reading sidecars, and joining their labels to those that a recording has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import attrs

from sonoglot._chain import opening
from sonoglot._chain.settings import Files
from sonoglot._errors import SonoglotError, from_os_error
from sonoglot._input.source import Source
from sonoglot._model.annotations import Annotation, to_real_time
from sonoglot._model.recording import Recording, replace
from sonoglot._plugins.context import Run
from sonoglot._plugins.registry import registry
from sonoglot._plugins.steps import Reader
from sonoglot._report import Report

Sidecars = Mapping[str, Sequence[str]]  # a file's name -> the readers that claim such a name


def _parts(file: str) -> list[str]:
    return re.split(r"[\\/]+", file.casefold())


class LabelFile:
    """A sidecar that has been read, with its boxes sorted by the recording that they name."""

    def __init__(self, reader: Reader, content: Recording) -> None:
        self.reader, self.content = reader, content
        self._by_file: dict[str | None, list[Annotation]] = defaultdict(list)
        for box in content.annotations:
            self._by_file[box.file].append(box)
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for file in filter(None, self._by_file):
            self._by_stem[_parts(file)[-1].rsplit(".", 1)[0]].append(file)

    def boxes_of(self, recording: Path, *, own: bool) -> list[Annotation] | None:
        """Return a recording's boxes, or None if the file covers only other recordings."""
        named = self._best_matches(recording)
        if not named and own and len(self._by_stem) == 1:
            named = [*filter(None, self._by_file)]  # the two were renamed together
        if self._by_stem and not named:
            return None
        return [box for file in (None, *named) for box in self._by_file.get(file, ())]

    def _best_matches(self, recording: Path) -> list[str]:
        """Recorders in different folders give equal names, so the most shared folders win."""
        ours = _parts(str(recording.absolute()))
        scores = {}
        for file in self._by_stem.get(ours[-1].rsplit(".", 1)[0], ()):
            theirs = _parts(file)
            pairs = zip(ours[-2::-1], theirs[-2::-1], strict=False)
            shared = next((n for n, (a, b) in enumerate(pairs) if a != b), len(theirs) - 1)
            scores[file] = (shared, ours[-1] == theirs[-1])
        best = [file for file, score in scores.items() if score == max(scores.values())]
        if len({tuple(_parts(file)) for file in best}) > 1:
            raise SonoglotError(
                f"its labels in {self.content.path} could be those of {best[0]} or of {best[1]}. "
                "Keep the recordings in folders of those names."
            )
        return best


def _load(path: Path, readers: Sequence[str] | None, run: Run) -> LabelFile | None:
    """Read a label file; None if it is not of the formats that its name suggests."""
    own_run = attrs.evolve(run, report=Report())
    try:
        opening.check_is_file(path)
        with path.open("rb", buffering=0) as file:
            source = Source(path, file)
            if readers is None:
                reader: Reader | None = opening.recognise(source, run)
            else:
                candidates = (registry().readers[name] for name in readers)
                reader = opening.first_to_recognise(source, candidates, run)
            if reader and reader.signal:
                raise SonoglotError("it is a recording, not a label file.")
            return LabelFile(reader, opening.read_with(reader, source, own_run)) if reader else None
    except (SonoglotError, OSError) as error:
        cause = from_os_error(error, path) if isinstance(error, OSError) else error
        advice = "" if readers is None else " --raw leaves sidecars out."
        raise SonoglotError(f"its sidecar {path.name}: {cause}{advice}") from error


def _load_shared(path: Path, readers: Sequence[str] | None, run: Run) -> LabelFile | None:
    """One table may cover 50,000 recordings, so a run reads it once."""
    cache = run.options.cache
    if path not in cache:
        if len(cache) > 8:
            cache.clear()
        cache[path] = _load(path, readers, run)
    return cache[path]  # type: ignore[no-any-return]


@attrs.frozen
class Attached:
    """What one sidecar says of one recording."""

    reader: Reader
    content: Recording
    boxes: list[Annotation]
    path: Path


def read_sidecars(recording: Path, sidecars: Sidecars, run: Run) -> list[Attached]:
    named = run.options.of(Files).labels
    wanted: list[tuple[Path, Sequence[str] | None]] = [(named, None)] if named else []
    for name, readers in sidecars.items():
        if not (named and named.resolve() == recording.with_name(name).resolve()):
            wanted.append((recording.with_name(name), readers))
    found = []
    for path, claimants in wanted:
        stem = recording.stem.casefold()
        own = claimants is not None and path.name.casefold().startswith((f"{stem}.", f"{stem}_"))
        loaded = (_load if own else _load_shared)(path, claimants, run)
        boxes = loaded.boxes_of(recording, own=own) if loaded else None
        if loaded and boxes is not None:
            found.append(Attached(loaded.reader, loaded.content, boxes, path))
            run.report.chain.append(f"sidecar {loaded.reader.name}")
            for notice in loaded.content.report.notices:
                run.report.add(notice.level, notice.code, f"{path.name}: {notice.message}")
        elif loaded and path == named:
            run.report.add("info", "no-labels", f"{path.name} has no labels for this recording.")
    return found


def in_real_time(boxes: Iterable[Annotation], reader: Reader, expansion: int) -> list[Annotation]:
    factor = expansion if reader.played_time else 1
    return [to_real_time(attrs.evolve(b, origin=b.origin or reader.name), factor) for b in boxes]


def _identity(box: Annotation) -> object:
    species = frozenset((label.species, label.withdrawn) for label in box.labels)
    return round(box.start, 5), round(box.end, 5), species


def _verdict(box: Annotation) -> object:
    labels = (
        (x.species, x.certainty, x.source, x.detector, x.call_type, x.withdrawn) for x in box.labels
    )
    extras = repr([box.extra, *(label.extra for label in box.labels)])
    return round(box.start, 5), round(box.end, 5), box.low_hz, box.high_hz, tuple(labels), extras


def with_labels(recording: Recording, attached: Sequence[Attached]) -> Recording:
    """A sidecar replaces the embedded boxes of its own format, and its copies of any others."""
    expansion = opening.expansion_of(recording)
    fresh: list[Annotation] = []
    meta = dict(recording.annotation_meta)
    for sidecar in attached:
        boxes = in_real_time(sidecar.boxes, sidecar.reader, expansion)
        # A label file that was exported from another beside it must not double the boxes.
        had = {_verdict(box) for box in fresh}
        boxes = [box for box in boxes if _verdict(box) not in had] if had else boxes
        fresh += (attrs.evolve(box, file=None) if box.file else box for box in boxes)
        meta.update(sidecar.content.annotation_meta)
    replaced = {sidecar.reader.name for sidecar in attached}
    kept = [box for box in recording.annotations if box.origin not in replaced]
    copies = {_identity(box) for box in fresh} if kept else set()
    return replace(
        recording,
        annotations=(*fresh, *(box for box in kept if _identity(box) not in copies)),
        annotation_meta=meta,
        sidecars=tuple(sidecar.path for sidecar in attached),
    )
