"""Waiting until what was written is on the disk."""

import contextlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

_WORTH_ONE_CALL = 8


def sync_files(descriptors: Sequence[int]) -> None:
    """Linux can flush a whole file system in one call, at a tenth of the cost of one a file."""
    if sys.platform == "linux" and len(descriptors) >= _WORTH_ONE_CALL:
        import ctypes

        syncfs = getattr(ctypes.CDLL(None), "syncfs", None)
        one_a_device = {os.fstat(descriptor).st_dev: descriptor for descriptor in descriptors}
        if syncfs and not any(syncfs(descriptor) for descriptor in one_a_device.values()):
            return
    for descriptor in descriptors:
        os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make a rename last. Windows and some network shares neither allow nor need this."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
