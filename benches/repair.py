"""The time of `pnet fix deadlock` on each .pnet file of a folder."""

from __future__ import annotations

import re
import subprocess
import time
from argparse import Namespace


def run(options: Namespace) -> int:
    failures = 0
    for file in sorted(options.folder.glob("*.pnet"))[:: options.every]:
        if not re.search(options.match, file.name):
            continue
        command = [options.pnet, "fix", "deadlock", "--budget", str(options.budget), str(file)]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        failures += done.returncode != 0
        print(f"{file.name}: {time.perf_counter() - start:.2f} s. {' '.join(done.stderr.splitlines())}")
    return int(failures > 0)
