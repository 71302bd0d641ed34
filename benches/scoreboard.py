"""Counts the questions that `pnet analyze` decides.

With an `expected.json` in the folder, only questions with a known answer count, and each answer is
compared with it. That file maps file names to `{"properties": {key: bool}, "bound": {place id: n},
"structural_bound": {place id: n}, "markings": n}`.
"""

from __future__ import annotations

import json
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from typing import Any

from inputs import nets, timed

PROPERTIES = ("deadlock_free", "safe", "quasi_live", "live", "bounded")


def answers(report: dict[str, Any], known: dict[str, Any] | None) -> Iterator[tuple[str, object, object]]:
    """Yields (question, the answer given or None, the known answer or None)."""
    for key in PROPERTIES:
        if known is None or key in known.get("properties", {}):
            yield key, report["properties"][key]["holds"], known and known["properties"][key]
    if known is None or "markings" in known:
        yield "markings", report["state_space"]["markings"], known and known["markings"]
    for key in ("bound", "structural_bound"):
        for place in report["places"]:
            if known is None or place["id"] in known.get(key, {}):
                yield key, place[key], known and known[key][place["id"]]


def run(options: Namespace) -> bool:
    """Returns whether anything was wrong."""
    answer_file = options.folder / "expected.json"
    expected = json.loads(answer_file.read_text()) if answer_file.exists() else {}
    asked: Counter[str] = Counter()
    decided: Counter[str] = Counter()
    faults, seconds, megabytes = 0, 0.0, 0.0
    for name, path in nets(options):
        certificate = str(path.with_name("certificate.json"))
        command = [options.pnet, "analyze", "--format", "json", "--budget", str(options.budget), str(path)]
        command += ["--certificate", certificate] * options.certificates + [
            "--only",
            "verdicts",
        ] * options.only_verdicts
        done = timed(command, 2 * options.budget + 3, path.with_name("report.json"))
        seconds, megabytes = max(seconds, done.seconds), max(megabytes, done.megabytes)
        notes = Counter([] if done.succeeded else ["FAILED"])
        for question, given, right in (
            answers(json.loads(done.output.read_text()), expected.get(name)) if done.succeeded else []
        ):
            asked[question] += 1
            decided[question] += given is not None
            if given is None:
                notes[question] += 1
            elif right is not None and str(given) != str(right):
                notes[f"WRONG {question}"] += 1
        if (
            options.certificates
            and not timed([options.pnet, "verify", str(path), certificate], 120, done.output).succeeded
        ):
            notes["REJECTED"] += 1
        faults += any(note.split()[0].isupper() for note in notes)
        print(
            f"{name:50} {done.seconds:5.2f} s {done.megabytes:4.0f} MB ",
            *(f"{k}:{n}" for k, n in notes.items()),
            flush=True,
        )
    for question, count in asked.items():
        print(f"{question:18} {decided[question]:6} of {count:6}  {100 * decided[question] / count:5.1f}%")
    print(f"{faults} wrong, failed or rejected; at most {seconds:.2f} s and {megabytes:.0f} MB")
    return faults > 0
