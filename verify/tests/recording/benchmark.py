"""Times `stillbeam analyze` on ten million rows: `python -m verify.tests.recording.benchmark`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS, MAX_SECONDS, MAX_MB = 10_000_000, 20, 1000
SPEED_HZ = 24.17

_BLOCK = 50_000
_PHYPHOX = ["Time (s)", *(f"Acceleration {axis} (m/s^2)" for axis in "xyz"), "Absolute (m/s^2)"]
# name: header, separator, decimal mark, sample rate, jitter in steps
_FORMATS = {
    "Klipper, 3200 Hz": (["#time", "accel_x", "accel_y", "accel_z"], ",", ".", 3200, 0),
    "phyphox with decimal commas, 400 Hz, uneven": (_PHYPHOX, ";", ",", 400, 0.3),
}


def write(
    path: Path, names: list[str], separator: str, mark: str, rate_hz: float, jitter: float
) -> None:
    random = np.random.default_rng(0)
    row = separator.join(["%.6f"] * len(names)) + "\n"
    with path.open("w") as file:
        file.write(separator.join(names) + "\n")
        for start in range(0, ROWS, _BLOCK):
            rows = random.normal(0, 0.1, (_BLOCK, len(names)))
            steps = np.arange(start, start + _BLOCK) + random.uniform(0, jitter, _BLOCK)
            rows[:, 0] = steps / rate_hz
            rows[:, 3] += 9.81 + 5 * np.sin(2 * np.pi * SPEED_HZ * rows[:, 0])
            file.write((row * _BLOCK % tuple(rows.ravel().tolist())).replace(".", mark))


def measure(name: str, path: Path) -> bool:
    command = [sys.executable, "-m", "stillbeam", "analyze", path, "--band", "15", "35", "--json"]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        found_hz = json.load(process.stdout).get("frequency_hz") or 0
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.monotonic() - began
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(
        f"{name}: {path.stat().st_size / 1e6:.0f} MB read in {seconds:.1f} s"
        f" ({usage.ru_utime + usage.ru_stime:.1f} s of CPU) and {megabytes:.0f} MB of memory;"
        f" found {found_hz:.3f} Hz of {SPEED_HZ}"
    )
    return seconds < MAX_SECONDS and megabytes < MAX_MB and abs(found_hz - SPEED_HZ) < 0.01


def main() -> None:
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.csv")
        for name, layout in _FORMATS.items():
            write(path, *layout)
            passed &= measure(name, path)
    print(f"{'Within' if passed else 'NOT within'} {MAX_SECONDS} s and {MAX_MB} MB.")
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
