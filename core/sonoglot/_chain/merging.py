"""Joining the sidecars' labels to each other, and to those that a recording has."""

import itertools
from collections.abc import Iterable, Sequence

import attrs

from sonoglot._chain import opening
from sonoglot._chain.labels import Attached
from sonoglot._model.annotations import Annotation, to_real_time
from sonoglot._model.recording import Recording, replace
from sonoglot._plugins.steps import Reader
from sonoglot._report import Report


def in_real_time(boxes: Iterable[Annotation], reader: Reader, expansion: int) -> list[Annotation]:
    factor = expansion if reader.played_time else 1
    return [to_real_time(attrs.evolve(b, origin=b.origin or reader.name), factor) for b in boxes]


def _identity(box: Annotation) -> object:
    species = frozenset((label.species, label.source, label.withdrawn) for label in box.labels)
    return round(box.start, 5), round(box.end, 5), species


def _detail(box: Annotation) -> int:
    parts = [box.high_hz, *box.extra]
    for label in box.labels:
        parts += [label.certainty, label.detector, label.call_type, *label.extra]
    return sum(part is not None for part in parts)


def _place(box: Annotation) -> tuple[object, ...]:
    band = (round(box.low_hz or 0), round(box.high_hz)) if box.high_hz else None
    return band, box.extra.get("Channel")


def _without_copies(files: Sequence[Sequence[Annotation]]) -> list[Annotation]:
    """Of a box that several files have, as after an export, the fullest one counts.

    A copy may have lost its band or channel, but has no other. The last list holds the embedded
    boxes, which always give way, since a sidecar may be a newer review of them.
    """
    numbered = [(number, box) for number, boxes in enumerate(files) for box in boxes]
    if sum(map(bool, files)) < 2:
        return [box for _, box in numbered]
    holders: dict[object, int] = {}
    copies = set()
    ranks = [(number == len(files) - 1, -_detail(box)) for number, box in numbered]
    for index in sorted(range(len(numbered)), key=ranks.__getitem__):
        number, box = numbered[index]
        identity, (band, channel) = _identity(box), _place(box)
        if holders.get((identity, band, channel), number) != number:
            copies.add(index)
            continue
        for place in itertools.product((band, None), (channel, None)):
            holders.setdefault((identity, *place), number)
    return [box for index, (_, box) in enumerate(numbered) if index not in copies]


def _compare_people(attached: Sequence[Attached], report: Report) -> None:
    """An export that is older than a review would quietly keep a species that was removed."""
    named = {
        sidecar.path.name: species
        for sidecar in attached
        if (
            species := {
                x.species
                for box in sidecar.boxes
                for x in box.labels
                if x.source == "human" and not x.withdrawn
            }
        )
    }
    if len(named) > 1 and (odd := set.union(*named.values()) - set.intersection(*named.values())):
        message = f"{' and '.join(named)} disagree on {', '.join(sorted(odd))}. All labels count"
        report.add("warning", "sidecars-differ", f"{message}; remove a file that is out of date.")


def with_labels(recording: Recording, attached: Sequence[Attached], report: Report) -> Recording:
    """A sidecar replaces the embedded boxes of its own format; those of others stay."""
    expansion = opening.expansion_of(recording)
    files = [in_real_time(sidecar.boxes, sidecar.reader, expansion) for sidecar in attached]
    meta = dict(recording.annotation_meta)
    for sidecar in attached:
        meta.update(sidecar.content.annotation_meta)
    if len(attached) > 1:
        _compare_people(attached, report)
    replaced = {sidecar.reader.name for sidecar in attached}
    kept = [box for box in recording.annotations if box.origin not in replaced]
    boxes = _without_copies([*files, kept])
    return replace(
        recording,
        annotations=tuple(attrs.evolve(box, file=None) if box.file else box for box in boxes),
        annotation_meta=meta,
        sidecars=tuple(sidecar.path for sidecar in attached),
    )
