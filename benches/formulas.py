"""Counts the contest's formulas that `pnet analyze --only assertions` decides.

The folder has `formulas/NET.EXAMINATION.xml.gz`. Its `expected.json` maps each net's file name to
`{"formulas": {examination: [bool or null for each formula]}}`, and only those with an answer count.
"""

from __future__ import annotations

import json
from argparse import Namespace
from collections import Counter

from inputs import nets, timed


def run(options: Namespace) -> bool:
    """Returns whether anything was wrong."""
    expected = json.loads((options.folder / "expected.json").read_text())
    total: Counter[str] = Counter()
    for name, path in nets(options):
        for examination, known in expected[name].get("formulas", {}).items():
            if not examination.lower().startswith(options.logic):
                continue
            properties = options.folder / "formulas" / f"{name.split('.pnml')[0]}.{examination}.xml.gz"
            command = [options.pnet, "analyze", str(path), "--properties", str(properties), "--only", "assertions"]
            command += ["--format", "json", "--budget", str(options.budget)]
            done = timed(command, 2 * options.budget + 3, path.with_name("report.json"))
            verdicts = json.loads(done.output.read_text())["assertions"] if done.succeeded else [{}] * len(known)
            counts = Counter(
                {right: "right", None: "unknown"}.get(verdict.get("holds", "failed"), "wrong")
                for right, verdict in zip(known, verdicts, strict=True)
                if right is not None
            )
            print(f"{name:50} {examination:24} {done.seconds:5.2f} s", dict(counts), flush=True)
            total += counts
    print(f"{total['right']} of {total.total()} decided; {total['wrong']} wrong or failed")
    return total["wrong"] > 0
