"""Synthetic WAV files with a detector's usual GUANO block."""

import os
import struct
from datetime import datetime, timedelta
from pathlib import Path

RATE = 256_000
_NOISE = os.urandom(1 << 20)


def write_wav(path: Path, sound_bytes: int, number: int = 0) -> Path:
    time = datetime(2024, 4, 16, 20) + timedelta(seconds=7 * number)
    fields = {
        "GUANO|Version": "1.0",
        "Firmware Version": "4.3",
        "Make": "Synthetic",
        "Model": "Benchmark",
        "Serial": f"SN{number // 1000:05d}",
        "Length": f"{sound_bytes / 2 / RATE:.3f}",
        "Original Filename": path.name,
        "Timestamp": f"{time.isoformat()}+01:00",
        "Loc Position": "51.38466 -2.75470",
        "Temperature Int": f"{8 + number % 40 / 4}",
        "Samplerate": str(RATE),
        "Species Auto ID": ("PIPPIP", "PIPPYG", "NYCNOC")[number % 3],
        "User|Site": "Ridge",
    }
    block = "".join(f"{key}: {value}\n" for key, value in fields.items()).encode()
    block += b" " * (len(block) % 2)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(struct.pack("<4sI4s", b"RIFF", 44 + sound_bytes + len(block), b"WAVE"))
        file.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, RATE, 2 * RATE, 2, 16))
        file.write(struct.pack("<4sI", b"data", sound_bytes))
        for done in range(0, sound_bytes, len(_NOISE)):
            file.write(_NOISE[: sound_bytes - done])
        file.write(struct.pack("<4sI", b"guan", len(block)) + block)
    return path


def write_survey(folder: Path, count: int, sound_bytes: int) -> Path:
    for number in range(count):
        time = datetime(2024, 4, 16, 20) + timedelta(seconds=7 * number)
        name = f"night{number // 1000:03d}/SN_{time:%Y%m%d_%H%M%S}.wav"
        write_wav(folder / name, sound_bytes, number)
    return folder
