"""What happened to a file, and above all what was lost."""

from pathlib import Path
from typing import Literal

import attrs

Level = Literal["info", "warning", "loss", "error"]


@attrs.frozen
class Notice:
    """One remark. `code` is stable and meant for programs; `message` is for people."""

    level: Level
    code: str
    message: str
    field: str | None = None


@attrs.define
class Report:
    """The steps that ran, the files written, the fields changed and every notice."""

    notices: list[Notice] = attrs.Factory(list)
    chain: list[str] = attrs.Factory(list)
    outputs: list[Path] = attrs.Factory(list)
    changes: dict[str, tuple[str | None, str | None]] = attrs.Factory(dict)

    @property
    def losses(self) -> list[Notice]:
        """What the target could not hold."""
        return [notice for notice in self.notices if notice.level == "loss"]

    def add(self, level: Level, code: str, message: str, field: str | None = None) -> None:
        """Add a notice, unless it was just made: a lazy signal may be read more than once."""
        notice = Notice(level, code, message, field)
        if notice not in self.notices[-100:]:
            self.notices.append(notice)
