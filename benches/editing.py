"""Edits each net of a folder in `pnet lsp`, and times the `structure` stage and requests."""

from __future__ import annotations

import re
import subprocess
import time
from argparse import Namespace
from random import Random
from statistics import median

from client import server
from inputs import nets

SIZES = [(0, 200), (201, 1000), (1001, 5000), (5001, 10**9)]
PAUSE = 0.1
"""Between two edits, as in fast typing. The later steps of the analysis have started by then."""


def measure(options: Namespace, text: str) -> dict[str, float]:
    """Adds a token and undoes that, takes one away, and deletes a transition. Requests come in the pauses."""
    lines, rng = text.splitlines(keepends=True), Random(0)
    is_whole = [not following.startswith(" ") for following in [*lines[1:], ""]]
    places, transitions = (
        [n for n, line in enumerate(lines) if line.startswith(word) and is_whole[n]] for word in ("place", "transition")
    )
    marked = [n for n in places if re.search(r" = [1-9]\d*\n", lines[n])]
    if not marked or not transitions:
        return {}
    place, transition, poorer = rng.choice(places), rng.choice(transitions), rng.choice(marked)
    fuller = re.sub(r"( = (\d+))?\n", lambda found: f" = {int(found[2] or 0) + 1}\n", lines[place])
    emptier = re.sub(r" = (\d+)\n", lambda found: f" = {int(found[1]) - 1}\n", lines[poorer])
    edits = {
        "add": (place, place + 1, fuller),
        "undo": (place, place + 1, lines[place]),
        "remove": (poorer, poorer + 1, emptier),
        "delete": (transition, transition + 1, ""),
    }
    with server(options.pnet, options.budget) as client:
        times = {"open": client.open(text), "hover": 0.0, "completion": 0.0}
        for kind, edit in edits.items():
            time.sleep(PAUSE)
            for request, line, column in [("hover", place, 7), ("completion", transition, len(lines[transition]) - 2)]:
                times[request] = max(times[request], client.at(f"textDocument/{request}", line, column))
            times[kind] = client.replace_lines(*edit)
    return times


def run(options: Namespace) -> bool:
    rows = []
    for name, path in nets(options):
        nodes = len(re.findall(rb"<(place|transition)\s+id", path.read_bytes()))
        text = subprocess.run(
            [options.pnet, "convert", str(path), "--to", "pnet"], capture_output=True, text=True, check=True
        )
        if times := measure(options, text.stdout):
            rows.append((nodes, times))
            print(f"{name:50} {nodes:6}", *(f"{key} {1e3 * value:.1f}" for key, value in times.items()), flush=True)
    for least, most in SIZES:
        if group := [times for nodes, times in rows if least <= nodes <= most]:
            cells = (
                f"{key} {1e3 * median(t[key] for t in group):.1f} ({1e3 * max(t[key] for t in group):.0f})"
                for key in group[0]
            )
            print(f"from {least} nodes, {len(group)} nets, median (most) in ms:", *cells)
    return False
