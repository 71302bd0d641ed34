"""The nets of a folder, and one timed process."""

from __future__ import annotations

import gzip
import os
import re
import signal
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ENVIRONMENT = dict(os.environ)


def nets(options: Namespace) -> Iterator[tuple[str, Path]]:
    """Yields each file's name and an unpacked copy, alone in a scratch folder."""
    files = [file for file in sorted(options.folder.iterdir()) if re.search(r"\.pnml(\.gz)?$", file.name)]
    for file in [file for file in files if re.search(options.match, file.name)][:: options.every]:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / "net.pnml"
            copy.write_bytes(gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes())
            yield file.name, copy


@dataclass
class Run:
    succeeded: bool
    seconds: float
    megabytes: float
    output: Path


def timed(command: list[str], limit: float, output: Path) -> Run:
    """Runs a command with its standard output in a file, and ends it and its children at the limit."""
    # Small nets take a millisecond, so the cheapest way to start a process matters.
    with output.open("wb") as sink, open(os.devnull, "wb") as nowhere:
        streams = [(os.POSIX_SPAWN_DUP2, sink.fileno(), 1), (os.POSIX_SPAWN_DUP2, nowhere.fileno(), 2)]
        signal.signal(signal.SIGALRM, lambda *_: os.killpg(process, signal.SIGKILL))
        signal.setitimer(signal.ITIMER_REAL, limit)
        start = time.perf_counter()
        try:
            process = os.posix_spawnp(command[0], command, ENVIRONMENT, file_actions=streams, setpgroup=0)
            _, status, usage = os.wait4(process, 0)
            seconds = time.perf_counter() - start
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    return Run(status == 0, seconds, usage.ru_maxrss / 1024, output)
