"""Write examples/survey. Its sounds and its labels are synthetic."""

import json
import wave
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SURVEY = Path(__file__).parent / "survey"

Call = tuple[float, float, float, float]  # start and end in seconds, first and last frequency in Hz


def sound(rate: int, seconds: float, calls: list[Call]) -> NDArray[np.int16]:
    signal = np.random.default_rng(1).normal(0, 40, int(rate * seconds))
    for start, end, first_hz, last_hz in calls:
        progress = np.linspace(0, 1, int((end - start) * rate))
        hertz = last_hz + (first_hz - last_hz) * (1 - progress) ** 3
        call = 9000 * np.sin(np.pi * progress) ** 0.5 * np.sin(2 * np.pi * np.cumsum(hertz) / rate)
        signal[int(start * rate) :][: len(call)] += call
    return signal.astype("<i2")


def write(name: str, rate: int, seconds: float, calls: list[Call], segments: list[Any]) -> None:
    path = SURVEY / name
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(sound(rate, seconds, calls).tobytes())
    meta = {"Operator": "Auto", "Reviewer": "synthetic", "Duration": seconds}
    Path(f"{path}.data").write_text(json.dumps([meta, *segments]) + "\n", encoding="ascii")


def label(species: str, certainty: float, filter: str = "M", **more: str) -> dict[str, Any]:
    return {"species": species, "certainty": certainty, "filter": filter, **more}


def main() -> None:
    kiwi = [(2.2 + 0.4 * n, 2.5 + 0.4 * n, 1500, 2900) for n in range(4)]
    write(
        "ridge/20240312_213000.wav",
        8000,
        5.0,
        [(0.4, 0.8, 1100, 950), (1.0, 1.5, 1000, 800), *kiwi, (4.2, 4.7, 200, 150)],
        [
            [0.3, 1.6, 650, 1300, [label("Morepork", 100, "Morepork", calltype="more-pork")]],
            [2.1, 3.8, 1300, 3200, [label("Kiwi (Nth Is Brown)", 100)]],
            [4.1, 4.8, 90, 300, [label("Bittern", 50.0, "Bittern", calltype="boom")]],
        ],
    )
    write("ridge/20240312_214500.wav", 8000, 2.0, [], [])
    pulses = [(0.03 + 0.09 * n, 0.038 + 0.09 * n, 65_000, 39_000) for n in range(5)]
    bat = [[0.02, 0.41, 35_000, 70_000, [label("Long-tailed bat", 100)]]]
    write("stream/20240313_014512.wav", 192_000, 0.45, pulses, bat)


if __name__ == "__main__":
    main()
