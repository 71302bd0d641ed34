"""Firings a second of `pnet simulate --timed`, on kanban lines of several lengths."""

from __future__ import annotations

import json
import subprocess
import time
from argparse import Namespace

LINE = """const N = {cells}
place cards[0..N] = 1, queue[0..N] = 2, done[0..N], machine[0..N] = 1
transition enter: cards[0] -> queue[0]
transition leave: done[N - 1] -> cards[N - 1]
for i in 0..N {{
  transition work[i]: queue[i] + machine[i] -> done[i] + machine[i] delay {delay}
  if i > 0 {{ transition move[i]: done[i - 1] + cards[i] -> cards[i - 1] + queue[i] }}
}}
"""
FIRINGS = 20_000_000


def measure(pnet: str, text: str, until: int) -> tuple[float, int]:
    """The seconds of the whole process, and the firings begun."""
    command = [pnet, "simulate", "-", "--timed", "--summary", "--format", "json", "--until", str(until)]
    start = time.perf_counter()
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    seconds = time.perf_counter() - start
    return seconds, sum(each["firings"][-1] for each in json.loads(done.stdout)["transitions"])


def run(options: Namespace) -> int:
    for delay in ["exponential(2)", "uniform(1, 3)"]:
        for cells in options.cells:
            text = LINE.format(cells=cells, delay=delay)
            # Each cell fires about 0.6 times in a unit of time. A run of one unit shows what the rest costs.
            idle, whole = (
                min(measure(options.pnet, text, until) for _ in range(3)) for until in [1, int(FIRINGS / 0.6 / cells)]
            )
            rate = (whole[1] - idle[1]) / (whole[0] - idle[0])
            print(f"{delay:15} {cells:5} cells: {rate / 1e6:5.1f} million firings a second", flush=True)
    return 0
