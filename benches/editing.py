"""Opens generated nets in `pnet lsp` and times the `structure` stage; proves one live by structure."""

from __future__ import annotations

import json
import re
import subprocess
import tempfile
import time
from argparse import Namespace
from pathlib import Path

from families import FAMILIES
from inputs import timed


def until_structure(pnet: str, text: str) -> tuple[float, float]:
    """The seconds from opening the text, and the server's peak megabytes by then (Linux only)."""
    with subprocess.Popen([pnet, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        requests, replies = server.stdin, server.stdout
        assert requests and replies

        def send(**message: object) -> None:
            body = json.dumps({"jsonrpc": "2.0", **message}).encode()
            requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            requests.flush()

        def wait_for(pattern: bytes) -> None:
            length = 0
            for line in replies:
                if line.lower().startswith(b"content-length:"):
                    length = int(line.split(b":")[1])
                elif not line.strip() and re.search(pattern, replies.read(length)):
                    return
            raise RuntimeError("the server ended")

        capabilities = {"experimental": {"pnetStatus": True}}
        send(id=0, method="initialize", params={"capabilities": capabilities, "initializationOptions": {"budget": 60}})
        wait_for(rb'"capabilities"')
        send(method="initialized", params={})
        start = time.perf_counter()
        send(
            method="textDocument/didOpen",
            params={"textDocument": {"uri": "untitled:a", "languageId": "pnet", "version": 0, "text": text}},
        )
        wait_for(rb'"stage": ?"(structure|done)"')
        seconds, status = time.perf_counter() - start, Path(f"/proc/{server.pid}/status").read_text()
        server.kill()
    return seconds, int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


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
