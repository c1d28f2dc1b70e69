"""A `.data` file -> a Recording without a signal."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sonoglot import Annotation, Recording, SonoglotError
from sonoglot.plugin import Context, Source
from sonoglot_avianz import labels, segments

FORMAT = "avianz"


def recognise(source: Source) -> bool:
    """Other programs use `.data` too, but `x.wav.data` is ours even when it is damaged."""
    name = source.path.name.lower()
    if not name.endswith((".data", ".tmpdata", ".tmp2data")):
        return False
    return (
        bool(re.search(r"\.(wav|flac|bmp|zc|..#)\.\w+$", name))
        or source.head_text.lstrip()[:1] == "["
    )


def _warn_of_doubts(
    boxes: Iterable[Annotation], meta: Mapping[str, Any], context: Context[None]
) -> None:
    """Only Meta says who made a label without a filter, and Meta is weak evidence."""
    bats, others = dict[str, None](), dict[str, None]()
    for label in (label for box in boxes for label in box.labels):
        if label.source == "machine" and not label.detector and type(label.certainty) is int:
            if label.species in labels.BAT_CLASSES:
                bats[label.species] = None
            elif label.certainty and label.species != labels.DONT_KNOW:
                others[label.species] = None
    if bats and meta.get("Reviewer"):
        context.warn(
            "label-source",
            f"{', '.join(bats)} counts as the bat classifier's: the file has a reviewer, "
            "but AviaNZ does not record that a bat label was confirmed.",
        )
    if others:
        context.warn(
            "label-source",
            f"{', '.join(others)} counts as a machine's, since the Operator is Auto; "
            "it could be a person's doubt.",
        )


def read(source: Source, context: Context[None]) -> Recording:
    items = source.json()
    if not isinstance(items, list):
        raise SonoglotError("it is no AviaNZ annotation file: its JSON is not an array.")
    meta, items = segments.split_meta(items)
    boxes = []
    for number, item in enumerate(items, 1):
        try:
            boxes.append(segments.decode(item, meta))
        except ValueError as error:
            verdict = "it is damaged" if meta or boxes else "it is no AviaNZ annotation file"
            raise SonoglotError(f"{verdict}: segment {number} {error}.") from None
    _warn_of_doubts(boxes, meta, context)
    if any(box.extra for box in boxes):
        context.warn("old-frequencies", "boxes whose band is a fraction are read as full-band.")
    return Recording(annotations=tuple(boxes), annotation_meta={FORMAT: meta})
