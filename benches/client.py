"""Just enough of a language client to time a server with one document."""

from __future__ import annotations

import json
import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

URI = "untitled:benchmark"


class Client:
    def __init__(self, process: int, requests: IO[bytes], replies: IO[bytes]) -> None:
        self.process, self.requests, self.replies, self.version, self.number = process, requests, replies, 0, 0
        self.first_deadlock: float | None = None

    def send(self, **message: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.requests.flush()

    def wait_for(self, *patterns: bytes) -> None:
        length = 0
        for line in self.replies:
            if line.lower().startswith(b"content-length:"):
                length = int(line.split(b":")[1])
            elif not line.strip():
                body = self.replies.read(length)
                if self.first_deadlock is None and re.search(rb'"code": ?"deadlock"', body):
                    self.first_deadlock = time.perf_counter()
                if all(re.search(pattern, body) for pattern in patterns):
                    return
        raise RuntimeError("the server ended")

    def request(self, method: str, params: object) -> float:
        """The seconds until the answer."""
        self.number, start = self.number + 1, time.perf_counter()
        self.send(id=self.number, method=method, params=params)
        self.wait_for(rb'"id": ?%d\b' % self.number, rb'"result"')
        return time.perf_counter() - start

    def until_structure(self, method: str, params: object) -> float:
        start = time.perf_counter()
        self.send(method=method, params=params)
        self.wait_for(rb'"stage": ?"structure"', rb'"version": ?%d\b' % self.version)
        return time.perf_counter() - start

    def open(self, text: str) -> float:
        document = {"uri": URI, "languageId": "pnet", "version": 0, "text": text}
        return self.until_structure("textDocument/didOpen", {"textDocument": document})

    def replace_lines(self, first: int, end: int, text: str) -> float:
        self.version += 1
        span = {"start": {"line": first, "character": 0}, "end": {"line": end, "character": 0}}
        change = {
            "textDocument": {"uri": URI, "version": self.version},
            "contentChanges": [{"range": span, "text": text}],
        }
        return self.until_structure("textDocument/didChange", change)

    def at(self, method: str, line: int, character: int) -> float:
        return self.request(method, {"textDocument": {"uri": URI}, "position": {"line": line, "character": character}})

    def until_done(self) -> None:
        self.wait_for(rb'"stage": ?"done"', rb'"version": ?%d\b' % self.version)

    def processor_seconds(self) -> float:
        """Linux only."""
        ticks = Path(f"/proc/{self.process}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        """Linux only."""
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.process}/status").read_text())[0]) / 1024


@contextmanager
def server(pnet: str, budget: float) -> Iterator[Client]:
    with subprocess.Popen([pnet, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        client = Client(process.pid, process.stdin, process.stdout)
        try:
            capabilities = {"experimental": {"pnetStatus": True}}
            client.request("initialize", {"capabilities": capabilities, "initializationOptions": {"budget": budget}})
            client.send(method="initialized", params={})
            yield client
        finally:
            process.kill()
