"""The job of `table`: a recording -> the cells of its rows."""

import json
import os
import re
from datetime import datetime, timedelta
from typing import Any

import attrs

from sonoglot._batch.jobs import Job, Outcome, Progress
from sonoglot._input.source import Source
from sonoglot._model.annotations import Label
from sonoglot._model.fields import ANNOTATIONS_KEY, field_for
from sonoglot._model.metadata import Metadata, texts_of
from sonoglot._model.recording import Recording
from sonoglot._plugins.context import Run

Cells = dict[str, Any]

PATH, FORMAT, NIGHT, LATITUDE, LONGITUDE = "Path", "Format", "Night", "Latitude", "Longitude"
NOTICES, ERROR = "Notices", "Error"
LABEL_COLUMNS = (
    "Start (s)",
    "End (s)",
    "Low (Hz)",
    "High (Hz)",
    "Species",
    "Certainty",
    "Source",
    "Detector",
    "Call Type",
    "Withdrawn",
    "Labelled File",
    "Extra",
)
OWN_COLUMNS = frozenset({PATH, FORMAT, NIGHT, LATITUDE, LONGITUDE, NOTICES, ERROR, *LABEL_COLUMNS})
CLASHING = "Field|"  # goes before a field that is named like one of those

_HALF_A_DAY = timedelta(hours=12)
_NOT_FOR_A_CELL = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def cell_text(text: str) -> str:
    """Spell out the characters that a workbook cannot hold."""
    if text.isprintable():
        return text
    return _NOT_FOR_A_CELL.sub(lambda m: m[0].encode("unicode_escape").decode("ascii"), text)


def path_cell(path: str) -> str:
    return cell_text(path.replace(os.sep, "/"))


def _field_cells(metadata: Metadata, cells: Cells) -> None:
    for key, text in texts_of(metadata).items():
        if not text or key == ANNOTATIONS_KEY:
            continue
        kind, value = field_for(key).type, text
        try:
            if kind.name in ("float", "count", "integer", "multiline"):
                value = kind.parse(text)
            elif key == "Timestamp":
                time: datetime = kind.parse(text)
                value = time.isoformat()
                cells[NIGHT] = (time - _HALF_A_DAY).date().isoformat()
            elif key == "Loc Position":
                cells[LATITUDE], cells[LONGITUDE] = kind.parse(text)
        except (ValueError, OverflowError):
            pass  # the cell shows the text, and the reader has warned
        column = CLASHING + key if key in OWN_COLUMNS else cell_text(key)
        cells[column] = cell_text(value) if type(value) is str else value


def _label_rows(recording: Recording, cells: Cells) -> list[Cells]:
    rows = []
    for box in recording.annotations:
        for label in box.labels or (Label(""),):
            extra = {**box.extra, **label.extra}
            values = (
                *(box.start, box.end, box.low_hz, box.high_hz),
                *(label.species, label.certainty, label.source, label.detector, label.call_type),
                *(label.withdrawn, box.file, json.dumps(extra) if extra else None),
            )
            known = ((c, v) for c, v in zip(LABEL_COLUMNS, values, strict=True) if v is not None)
            rows.append(cells | {c: cell_text(v) if isinstance(v, str) else v for c, v in known})
    return rows


@attrs.frozen(kw_only=True, slots=False)
class TableJob(Job):
    """With `relative`, paths start below the one folder that was given, so that it can move."""

    annotations: bool
    relative: bool

    def work(self, source: Source, outcome: Outcome, run: Run, progress: Progress | None) -> None:
        item = outcome.item
        recording = self.read(source, item, run)
        if recording.signal is None and not (self.annotations or item.named):
            outcome.passed_over = True
            run.report.notices.clear()
            return
        path = path_cell(item.relative if self.relative else item.path)
        cells: Cells = {PATH: path, FORMAT: recording.format}
        _field_cells(recording.metadata, cells)
        if run.report.notices:
            cells[NOTICES] = ", ".join(dict.fromkeys(n.code for n in run.report.notices))
        outcome.value = _label_rows(recording, cells) if self.annotations else [cells]
