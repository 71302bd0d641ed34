"""Opens generated nets in `pnet lsp` and times the `structure` stage; proves one live by structure."""

from __future__ import annotations

import json
import re
import tempfile
from argparse import Namespace
from pathlib import Path

from client import server
from families import FAMILIES
from inputs import timed


def until_structure(pnet: str, text: str) -> tuple[float, float]:
    """The seconds from opening the text, and the server's peak megabytes by then."""
    with server(pnet, 60) as client:
        return client.open(text), client.peak_megabytes()


def run(options: Namespace) -> bool:
    """Returns whether the free-choice net was left unproved."""
    for name, family in FAMILIES.items():
        if re.search(options.match, name):
            runs = [min(until_structure(options.pnet, family(nodes)) for _ in range(3)) for nodes in options.nodes]
            cells = [
                f"{nodes} nodes {1e3 * run[0]:7.0f} ms {run[1]:4.0f} MB;"
                for nodes, run in zip(options.nodes, runs, strict=True)
            ]
            print(
                f"{name:13}",
                *cells,
                f"time x{runs[-1][0] / runs[0][0]:.1f}, memory x{runs[-1][1] / runs[0][1]:.1f}",
                flush=True,
            )
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "net.pnet").write_text(FAMILIES["free-choice"](options.nodes[0]))
        flags = ["--format", "json", "--no-search", "--only", "verdicts", "--budget", str(options.budget)]
        done = timed(
            [options.pnet, "analyze", *flags, str(path)], 2 * options.budget + 3, path.with_name("report.json")
        )
        report = json.loads(done.output.read_text())
    live, bounded = (report["properties"][key] for key in ("live", "bounded"))
    nodes = report["net"]["places"] + report["net"]["transitions"]
    verdicts = f"live {live['holds']} ({live.get('method')}), bounded {bounded['holds']}"
    print(f"free-choice, {nodes} nodes, no search: {verdicts}, {done.seconds:.2f} s")
    return not (live["holds"] and bounded["holds"])
