"""Reading sidecars, and finding a recording's own labels in them."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import attrs

from sonoglot._chain import opening
from sonoglot._chain.settings import Files
from sonoglot._chain.sidecars import signals_for, stem_of, suffix_of
from sonoglot._errors import SonoglotError, UsageError, from_os_error
from sonoglot._input.source import Source
from sonoglot._model.annotations import Annotation
from sonoglot._model.recording import Recording
from sonoglot._plugins.context import Run
from sonoglot._plugins.options import Options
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
            self._by_stem[stem_of(_parts(file)[-1])].append(file)

    @property
    def names_recordings(self) -> bool:
        return bool(self._by_stem)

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
        for file in self._by_stem.get(stem_of(ours[-1]), ()):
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


def check_named_labels(options: Options, paths: Iterable[str]) -> None:
    """A label file that names no recording must not label a whole survey."""
    named = options.of(Files).labels
    recordings = (path for path in paths if signals_for(registry(), suffix_of(path)))
    if named and len([*itertools.islice(recordings, 2)]) > 1:
        loaded = _load(named, None, Run(options))
        if loaded and loaded.content.annotations and not loaded.names_recordings:
            raise UsageError(f"{named} does not say which recording it labels. Name just that one.")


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
