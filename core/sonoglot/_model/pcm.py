"""Little-endian bytes -> samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sonoglot._errors import SonoglotError
from sonoglot._model.waveform import SAMPLE_BYTES


def require_decodable(sample_type: str) -> None:
    if sample_type not in SAMPLE_BYTES:
        raise SonoglotError(
            f"its audio is compressed ({sample_type}), so only its metadata can be converted. "
            "Expand it to plain WAV with the recorder's software first."
        )


def decode(data: bytes, sample_type: str) -> NDArray[Any]:
    if sample_type == "int8":
        return (np.frombuffer(data, np.uint8) ^ np.uint8(0x80)).view(np.int8)
    if sample_type == "int24":
        words = np.zeros((len(data) // 3, 4), np.uint8)
        words[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        return np.asarray(words.view("<i4").ravel() >> 8)
    return np.frombuffer(data, np.dtype(sample_type).newbyteorder("<"))
