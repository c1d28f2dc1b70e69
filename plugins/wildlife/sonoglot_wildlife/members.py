"""How the attrs classes of WA's JSON fields declare their members."""

from typing import Any

import attrs


def member(key: str, unit: str = "") -> Any:
    """Declare an attribute that is None unless the JSON object has this key."""
    return attrs.field(default=None, metadata={"key": key, "unit": unit})


def others() -> Any:
    """Declare the attribute that takes every key that no member has."""
    return attrs.field(factory=dict, hash=False)
