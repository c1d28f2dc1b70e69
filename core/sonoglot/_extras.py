"""Libraries that only some users need."""

import importlib
from types import ModuleType

from sonoglot._errors import SonoglotError


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say which of sonoglot's extras installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SonoglotError(
            f"this needs {module.partition('.')[0]}, which is not installed. In your clone of "
            f'sonoglot, run: python -m pip install ".[{extra}]"'
        ) from error
