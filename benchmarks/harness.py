"""Timing whole processes beside their peers."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

SONOGLOT = [sys.executable, "-m", "sonoglot"]
Command = Sequence[str | Path]

# A child inherits its parent's peak memory, so a small process of its own starts each command.
_LAUNCHER = """
import json, os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
seconds = time.perf_counter() - started
print(json.dumps([os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss]))
"""


@dataclass(frozen=True)
class Result:
    """A figure and the most that it may be. A `value` of None means that the peer is missing."""

    name: str
    value: float | None
    limit: float
    unit: str = "x"
    detail: str = ""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: float = 0.0


def process(command: Command) -> Cost:
    """Run a command that must succeed. The peak is that of its largest process."""
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launcher, capture_output=True, text=True, check=True)
    status, seconds, peak = json.loads(done.stdout)
    if status:
        raise RuntimeError(f"{command} failed: {done.stderr[-2000:]}")
    return Cost(seconds, peak / (1 << 20 if sys.platform == "darwin" else 1 << 10))


def paired(
    *contenders: Command | Callable[[], object],
    runs: int = 5,
    before: Callable[[], object] | None = None,
) -> list[Cost]:
    """Take turns, and return each one's median time and highest peak.

    `before` runs ahead of every turn, untimed, and the disk is synced after it.
    """
    costs: list[list[Cost]] = [[] for _ in contenders]
    for _ in range(runs):
        for own, contender in zip(costs, contenders, strict=True):
            if before:
                before()
            os.sync()
            if callable(contender):
                started = time.perf_counter()
                contender()
                own.append(Cost(time.perf_counter() - started))
            else:
                own.append(process(contender))
    return [
        Cost(statistics.median(c.seconds for c in own), max(c.peak_mib for c in own))
        for own in costs
    ]


def ratio(name: str, ours: Cost, peer: Cost, limit: float) -> Result:
    detail = f"{ours.seconds:.3g} s against {peer.seconds:.3g} s"
    return Result(name, ours.seconds / peer.seconds, limit, "x", detail)


def memory(name: str, ours: Cost, limit_mib: float) -> Result:
    return Result(name, ours.peak_mib, limit_mib, "MiB")
