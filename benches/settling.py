"""Opens each net of a folder in `pnet lsp`, and times the first warning and the end of the work."""

from __future__ import annotations

import re
import subprocess
import time
from argparse import Namespace
from statistics import median

from client import server
from inputs import nets


def measure(options: Namespace, text: str) -> dict[str, float]:
    with server(options.pnet, options.budget) as client:
        start = time.perf_counter()
        times = {"structure": client.open(text)}
        client.until_done()
        times |= {"done": time.perf_counter() - start, "processor": client.processor_seconds()}
        return times if client.first_deadlock is None else times | {"deadlock": client.first_deadlock - start}


def run(options: Namespace) -> bool:
    rows = []
    for name, path in nets(options):
        if len(re.findall(rb"<(place|transition)\s+id", path.read_bytes())) <= options.max_nodes:
            command = [options.pnet, "convert", str(path), "--to", "pnet"]
            rows.append(measure(options, subprocess.run(command, capture_output=True, text=True, check=True).stdout))
            print(f"{name:50}", *(f"{key} {1e3 * value:.1f}" for key, value in rows[-1].items()), flush=True)
    for key in ("structure", "deadlock", "done", "processor"):
        if times := [row[key] for row in rows if key in row]:
            print(f"{key}: {len(times)} nets, median {1e3 * median(times):.1f} ms")
    if ratios := [row["deadlock"] / row["structure"] for row in rows if "deadlock" in row]:
        print(f"deadlock over structure: median {median(ratios):.1f}")
    return False
