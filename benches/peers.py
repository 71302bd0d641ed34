"""Times flows, minimal semiflows and structural bounds beside other tools, on the same files."""

from __future__ import annotations

import importlib
import json
import re
import time
import xml.etree.ElementTree as ET
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

from inputs import Run, nets, timed

WORK = ["flows", "p-semiflows", "t-semiflows", "bounds"]
LARGE = 1000
"""Bounds are compared on nets of more nodes than this."""
HIGHS_LIMIT = 10.0
"""HiGHS is stopped after this many seconds, which understates its time."""

Seconds = float | None
"""None is a run that did not finish within the budget."""


class Incidence:
    """The matrix of a plain PNML file, for the tools that read no nets."""

    def __init__(self, path: Path) -> None:
        root = ET.parse(path).getroot()
        places = list(root.iterfind(".//{*}place[@id]"))
        row = {place.attrib["id"]: number for number, place in enumerate(places)}
        column = {node.attrib["id"]: number for number, node in enumerate(root.iterfind(".//{*}transition"))}
        self.initial = [int(place.findtext("{*}initialMarking/{*}text") or 0) for place in places]
        self.width = len(column)
        self.rows: list[Counter[int]] = [Counter() for _ in places]
        for arc in root.iterfind(".//{*}arc"):
            source, target, weight = (
                arc.attrib["source"],
                arc.attrib["target"],
                int(arc.findtext("{*}inscription/{*}text") or 1),
            )
            if source in row:
                self.rows[row[source]][column[target]] -= weight
            else:
                self.rows[row[target]][column[source]] += weight


def best(options: Namespace, command: list[str], path: Path, is_whole: Callable[[Run], bool]) -> Seconds:
    """The least of three runs, or a single one if it is slow."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.15:
        done = timed(command, options.budget, path.with_name("output"))
        if not done.succeeded or not (times or is_whole(done)):
            return None
        times.append(done.seconds)
    return min(times)


def ours(options: Namespace, work: str, path: Path) -> Seconds:
    def is_whole(done: Run) -> bool:
        if work.endswith("semiflows"):
            with done.output.open() as report:
                return re.search(r'"complete": ?true', report.read(100_000)) is not None
        found = json.loads(done.output.read_text())
        return (
            found["p_flows"] is not None
            if work == "flows"
            else all(p["structural_bound"] is not None for p in found["places"])
        )

    flags = ["--format", "json", "--only", work, "--max-semiflows", "1000000000", "--budget", str(options.budget)]
    return best(options, [options.pnet, "analyze", *flags, str(path)], path, is_whole)


def petrispot(options: Namespace, work: str, path: Path) -> Seconds:
    flags = ["--Pflows", "--Tflows"] if work == "flows" else [f"--{work[0].upper()}semiflows", "--useQPlusBasis"]

    def is_whole(done: Run) -> bool:
        # It exits with 0 after an overflow or a time-out too.
        log = done.output.read_text(errors="replace")
        return not re.search(r"overflow|timed? ?out", log, re.I) and len(
            re.findall(r"Computed \d+ [PT] ", log)
        ) >= 1 + (work == "flows")

    return best(options, [options.petrispot, "-i", str(path), *flags, "-q"], path, is_whole)


def rays(options: Namespace, work: str, path: Path, net: Incidence) -> Seconds:
    """Writing the matrix is not timed."""
    height, width = (len(net.rows), net.width) if work == "t-semiflows" else (net.width, len(net.rows))
    lines: list[list[tuple[int, int]]] = [[] for _ in range(height)]
    for place, row in enumerate(net.rows):
        for transition, change in row.items():
            line, at = (place, transition) if work == "t-semiflows" else (transition, place)
            lines[line].append((at, change))
    with path.with_name("cone.mat").open("w") as matrix:
        matrix.write(f"{height} {width}\n")
        for entries in lines:
            done = 0
            for at, change in sorted(entries):
                matrix.write(f"{'0 ' * (at - done)}{change} ")
                done = at + 1
            matrix.write("0 " * (width - done) + "\n")
    return best(
        options,
        [options.rays, "-parb", "-q", str(path.with_name("cone"))],
        path,
        lambda _: path.with_name("cone.ray").exists(),
    )


def highs(net: Incidence) -> float:
    """The solver's own time for one program a place, each warm-started from the last."""
    highspy = importlib.import_module("highspy")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", HIGHS_LIMIT)
    solver.addVars(net.width, [0.0] * net.width, [highspy.kHighsInf] * net.width)
    for row, tokens in zip(net.rows, net.initial, strict=True):
        solver.addRow(-tokens, highspy.kHighsInf, len(row), list(row), [float(change) for change in row.values()])
    spent = 0.0
    for row in net.rows:
        solver.changeColsCost(len(row), list(row), [-float(change) for change in row.values()])
        start = time.perf_counter()
        solver.run()
        spent += time.perf_counter() - start
        solver.changeColsCost(len(row), list(row), [0.0] * len(row))
        if spent > HIGHS_LIMIT:
            break
    return spent


def run(options: Namespace) -> bool:
    rows: dict[str, list[tuple[str, dict[str, Seconds]]]] = {work: [] for work in options.work}
    for name, path in nets(options):
        net = Incidence(path)
        for work in options.work:
            if work == "bounds" and len(net.rows) + net.width <= LARGE:
                continue
            times = {"pnet": ours(options, work, path)}
            if options.petrispot and work != "bounds":
                times["PetriSpot"] = petrispot(options, work, path)
            if options.rays and work.endswith("semiflows"):
                times["4ti2"] = rays(options, work, path, net)
            if options.highs and work == "bounds":
                times["HiGHS"] = highs(net)
            rows[work].append((name, times))
            print(
                f"{name:50} {work:12}",
                *(f"{tool} {'-' if t is None else f'{1e3 * t:.1f}'}" for tool, t in times.items()),
                flush=True,
            )
    for work, measured in rows.items():
        summarise(work, measured, options.budget)
    return False


def summarise(work: str, measured: list[tuple[str, dict[str, Seconds]]], budget: float) -> None:
    """Ratios are to the fastest peer, where one finished. An unfinished run of ours counts as the budget."""
    finished = Counter(tool for _, times in measured for tool, seconds in times.items() if seconds is not None)
    print(
        f"\n{work}: of {len(measured)} nets, finished by",
        ", ".join(f"{tool} {count}" for tool, count in finished.items()),
    )
    ratios = {}
    for name, times in measured:
        if theirs := [seconds for tool, seconds in times.items() if tool != "pnet" and seconds is not None]:
            ratios[name] = (times["pnet"] or budget) / min(theirs)
    if ratios:
        lost = sorted((name for name in ratios if ratios[name] > 1), key=lambda name: -ratios[name])
        print(f"  geometric mean of time ratios {geometric_mean(ratios.values()):.3f}; a peer wins on {len(lost)}")
        print(*(f"  {name} {ratios[name]:.1f}" for name in lost), sep="\n")
