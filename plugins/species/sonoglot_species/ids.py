"""Labels -> species IDs. A machine's guess never reaches Species Manual ID."""

from collections import defaultdict
from collections.abc import Iterable

import attrs

from sonoglot import Label, Recording
from sonoglot.plugin import Context, option

MANUAL, AUTO = "Species Manual ID", "Species Auto ID"
FROM_LABELS = {MANUAL: "Sonoglot|Manual From Labels", AUTO: "Sonoglot|Auto From Labels"}

_NO_SPECIES = ("", "Don't Know", "-To Be Deleted-")


@attrs.frozen
class Options:
    manual_certainty: float = option(100, "Least certainty of a person's label for Manual ID")
    auto_certainty: float = option(0, "Least certainty of a machine's label for Auto ID")

    def __attrs_post_init__(self) -> None:
        if not (0 <= self.manual_certainty <= 100 and 0 <= self.auto_certainty <= 100):
            raise ValueError("manual_certainty and auto_certainty run from 0 to 100")


def names_a_species(label: Label) -> bool:
    return label.species.strip() not in _NO_SPECIES and label.certainty != 0


def list_item(species: str) -> str:
    """Every GUANO reader splits a list at commas."""
    return " ".join(species.replace(",", ";").replace("\0", " ").split())


def _fields_for(label: Label, options: Options) -> list[str]:
    certainty = 100 if label.certainty is None else label.certainty
    fields = []
    if label.source == "human" and not label.withdrawn and certainty >= options.manual_certainty:
        fields.append(MANUAL)
    detected = label.source == "machine" or (label.source == "human" and label.detector)
    if detected and certainty >= options.auto_certainty:
        fields.append(AUTO)
    return fields


def _covered(spans: Iterable[tuple[float, float]]) -> float:
    """Time under overlapping boxes counts once."""
    total, reached = 0.0, float("-inf")
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return round(total, 9)


def _ranked(recording: Recording, context: Context[Options]) -> dict[str, list[str]]:
    spans: dict[str, dict[str, list[tuple[float, float]]]]
    spans = {MANUAL: defaultdict(list), AUTO: defaultdict(list)}
    left_out: dict[str, dict[str, None]] = defaultdict(dict)
    respelt = {}
    for box in recording.annotations:
        span = (min(box.start, box.end), max(box.start, box.end))
        for label in filter(names_a_species, box.labels):
            name, fields = list_item(label.species), _fields_for(label, context.options)
            for field in fields:
                spans[field][name].append(span)
            if fields and "," in label.species:
                respelt[label.species] = name
            if not (fields or label.withdrawn):
                left_out[label.source][name] = None
    for species, name in respelt.items():
        context.info("species-comma", f"{species!r} is listed as {name!r}, to stay one species.")
    if names := ", ".join(name for name in left_out["human"] if name not in spans[MANUAL]):
        message = f"a person was unsure of {names}: left out of {MANUAL} (see -O manual_certainty)."
        context.info("species-unsure", message, MANUAL)
    if names := ", ".join(left_out["unknown"]):
        context.warn(
            "species-undecided", f"who labelled {names} is not known: left out of the IDs."
        )
    return {
        field: sorted(found, key=lambda name: -_covered(found[name]))
        for field, found in spans.items()
    }


def apply(recording: Recording, context: Context[Options]) -> Recording:
    """Follow labels that are new. Embedded ones have had their say, and an edit may overrule it."""
    original = context.original
    if recording.signal is None or not (recording.sidecars or recording.annotations):
        return recording
    unchanged = original is not None and recording.annotations == original.annotations
    if unchanged and not recording.sidecars and context.options == Options():
        return recording
    metadata, values = recording.metadata, dict[str, object]()
    for field, labelled in _ranked(recording, context).items():
        present, ours = metadata.get(field, ()), metadata.get(FROM_LABELS[field], ())
        foreign = [name for name in present if name not in ours]
        # What the labels put there and someone has since taken out stays out.
        overruled = [name for name in labelled if name in ours and name not in present]
        if overruled:
            context.warn(
                "species-overruled",
                f"{', '.join(overruled)} is labelled, but was taken out of {field}, and stays out. "
                f"To follow the labels again, unset {FROM_LABELS[field]}.",
                field,
            )
        listed = (name for name in [*labelled, *foreign] if name not in overruled)
        for key, names in (
            (field, tuple(dict.fromkeys(listed))),
            (FROM_LABELS[field], tuple(name for name in labelled if name not in foreign)),
        ):
            if names != metadata.get(key, ()):
                values[key] = names or None
    return recording.with_fields(values) if values else recording


def after_cut(recording: Recording, context: Context[None]) -> Recording:
    """A part must not claim a species whose boxes all lie in other parts."""
    metadata, original = recording.metadata, context.original
    whole = original is not None and recording.signal is original.signal
    if whole or not any(map(metadata.text, FROM_LABELS.values())):
        return recording
    boxed = {list_item(label.species) for box in recording.annotations for label in box.labels}
    values = {}
    for field, record in FROM_LABELS.items():
        if absent := set(metadata.get(record, ())) - boxed:
            for key in (field, record):
                values[key] = [name for name in metadata.get(key, ()) if name not in absent] or None
    return recording.with_fields(values) if values else recording
