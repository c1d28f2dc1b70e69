"""The first sheet of a workbook, as rows of text."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from sonoglot import _limits
from sonoglot._errors import SonoglotError
from sonoglot._extras import require

_MOST_ROWS = 1_048_576
_MOST_CELLS = 50_000_000


def _text(value: object) -> str:
    if isinstance(value, datetime):
        fraction = value.microsecond
        return value.isoformat(timespec="milliseconds" if fraction else "seconds")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def rows_of(path: Path) -> Iterator[tuple[int, list[str]]]:
    openpyxl = require("openpyxl", "xlsx")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _limits.WORKBOOK_BYTES:
                raise SonoglotError(
                    f"unpacked, it is past {_limits.WORKBOOK_BYTES:,} bytes. Split it."
                )
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets[0]
            sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
            cells = 0
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                cells += len(values)
                if line > _MOST_ROWS or cells > _MOST_CELLS:
                    raise SonoglotError(
                        f"it has more than {_MOST_CELLS:,} cells, or too many rows."
                    )
                yield line, [*map(_text, values)]
    except (SonoglotError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error family of its own
        raise SonoglotError(f"it is no readable XLSX workbook ({error}). Save it again.") from error
