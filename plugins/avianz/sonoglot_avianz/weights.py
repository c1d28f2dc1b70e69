"""A Keras HDF5 file -> a Network, read in a process of its own.

One wrong byte can crash the HDF5 library, or send it into an endless loop.
"""

import functools
import json
import sys
from pathlib import Path

from sonoglot import SonoglotError, UnknownFormatError
from sonoglot.plugin import require
from sonoglot_avianz.networks import Layer, Network

SIGNATURE = b"\x89HDF\r\n\x1a\n"
PATIENCE_S = 20


@functools.lru_cache(maxsize=64)
def _read(path: Path, *_version: int) -> Network:
    import subprocess

    command = [sys.executable, "-P", "-m", "sonoglot_avianz.hdf5", str(path)]
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=PATIENCE_S)
    except subprocess.SubprocessError:
        raise SonoglotError(
            "it seems damaged: the HDF5 library crashes or hangs on it. Copy it again."
        ) from None
    answer = json.loads(done.stdout)
    if "error" in answer:
        raise (UnknownFormatError if answer["foreign"] else SonoglotError)(answer["error"])
    layers, *rest = answer["network"]
    return Network([Layer(*layer) for layer in layers], *rest)


def read(path: Path) -> Network:
    require("h5py", "networks")
    status = path.stat()
    return _read(path.absolute(), status.st_mtime_ns, status.st_size)
