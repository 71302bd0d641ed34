#!/usr/bin/env python3
"""Measures a release build of pnet as a whole process. docs/benchmarks.md has the method."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

sys.dont_write_bytecode = True
import editing  # noqa: E402
import firings  # noqa: E402
import formulas  # noqa: E402
import growth  # noqa: E402
import peers  # noqa: E402
import repair  # noqa: E402
import scoreboard  # noqa: E402
import settling  # noqa: E402


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pnet", default="target/release/pnet", help="the binary to measure")
    commands = parser.add_subparsers(required=True)

    def command(name: str, summary: str, folder: bool = True) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.add_argument("--budget", type=float, default=2, help="seconds for each run")
        added.add_argument("--match", default="", help="a regular expression on the names of the nets")
        if folder:
            added.add_argument("folder", type=Path, help="holds *.pnml or *.pnml.gz, or for `repair` *.pnet")
            added.add_argument("--every", type=int, default=1, help="take every Nth net")
        return added

    board = command("scoreboard", "How many questions are decided within the budget")
    board.add_argument("--certificates", action="store_true", help="also write and verify each certificate")
    board.add_argument("--only-verdicts", action="store_true", help="run with `--only verdicts`")
    board.set_defaults(run=scoreboard.run)

    logics = command("formulas", "How many of the contest's formulas are decided within the budget")
    logics.add_argument("logic", choices=["reachability", "ltl", "ctl"])
    logics.set_defaults(run=formulas.run)

    versus = command("peers", "Flows, semiflows and bounds beside other tools")
    versus.add_argument("--petrispot", help="the path of PetriSpot's petri64")
    versus.add_argument("--rays", help="the path of 4ti2-rays")
    versus.add_argument("--highs", action="store_true", help="time HiGHS, from the Python package highspy")
    versus.add_argument("--work", nargs="+", choices=peers.WORK, default=peers.WORK)
    versus.set_defaults(run=peers.run)

    families = command("families", "Time and memory to the structure stage on generated nets", folder=False)
    families.add_argument("--nodes", type=int, nargs="+", default=[10_000, 100_000])
    families.set_defaults(run=growth.run)

    command("editing", "Time from an edit to the structure stage, and of requests").set_defaults(run=editing.run)

    warnings = command("settling", "Time from opening a net to its first warning, and to the end of the work")
    warnings.add_argument("--max-nodes", type=int, default=1000)
    warnings.set_defaults(run=settling.run)

    command("repair", "Time to repair a deadlock").set_defaults(run=repair.run, budget=10)

    lines = command("firings", "Firings a second in timed runs", folder=False)
    lines.add_argument("--cells", type=int, nargs="+", default=[4, 40, 400, 4000])
    lines.set_defaults(run=firings.run)

    options = parser.parse_args()
    return int(options.run(options))


if __name__ == "__main__":
    sys.exit(main())
