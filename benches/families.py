"""Nets of any size, as flat `.pnet` text with about the number of nodes asked for."""

from __future__ import annotations

from collections.abc import Callable
from random import Random


def philosophers(nodes: int) -> str:
    count, lines = nodes // 5, []
    for i in range(count):
        idle = f"think{i} + fork{i} + fork{(i + 1) % count}"
        lines += [
            f"place think{i} = 1, fork{i} = 1, eat{i}",
            f"transition take{i}: {idle} -> eat{i}",
            f"transition put{i}: eat{i} -> {idle}",
        ]
    return "\n".join(lines) + "\n"


def kanban(nodes: int) -> str:
    """Cells in a row, each with three cards and a rework loop."""
    count, lines = nodes // 8, []
    for i in range(count):
        handed, freed = (f" + done{i - 1}", f" + cards{i - 1}") if i else ("", "")
        lines += [
            f"place cards{i} = 3, work{i}, faulty{i}, done{i}",
            f"transition enter{i}: cards{i}{handed} -> work{i}{freed}",
            f"transition fail{i}: work{i} -> faulty{i}",
            f"transition redo{i}: faulty{i} -> work{i}",
            f"transition pass{i}: work{i} -> done{i}",
        ]
    return "\n".join([*lines, f"transition leave: done{count - 1} -> cards{count - 1}"]) + "\n"


def blocks(nodes: int, last: str) -> str:
    """Randomly nested sequences, choices, loops and parallel branches from `p0` to `last`."""
    rng, places, steps = Random(0), 2, []
    # Small blocks use less than their share of nodes.
    pending = [("p0", last, nodes * 9 // 8)]
    while pending:
        start, end, size = pending.pop()
        a, b, c, d = (f"p{places + k}" for k in range(4))
        part, kind = int(size * rng.uniform(0.2, 0.8)), rng.random()
        if size < 3:
            steps.append(f"{start} -> {end}")
        elif kind < 0.5 or size < 9:
            places += 1
            pending += [(start, a, part), (a, end, size - part - 1)]
        elif kind < 0.7:
            pending += [(start, end, part), (start, end, size - part)]
        elif kind < 0.9:
            places += 4
            steps += [f"{start} -> {a} + {b}", f"{c} + {d} -> {end}"]
            pending += [(a, c, part - 3), (b, d, size - part - 3)]
        else:
            places += 2
            steps += [f"{start} -> {a}", f"{b} -> {end}"]
            pending += [(a, b, part - 2), (b, a, size - part - 2)]
    lines = ["place p0 = 1", *(f"place p{i}" for i in range(1 if last == "p1" else 2, places))]
    return "\n".join(lines + [f"transition t{i}: {step}" for i, step in enumerate(steps)]) + "\n"


FAMILIES: dict[str, Callable[[int], str]] = {
    "philosophers": philosophers,
    "kanban": kanban,
    "workflow": lambda nodes: blocks(nodes, "p1"),
    "free-choice": lambda nodes: blocks(nodes, "p0"),
}
