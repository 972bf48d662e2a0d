"""What the benchmark and the soak share: the hall, running servers, and their messages."""

import argparse
import contextlib
import json
import os
import struct
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import zmq

ROOT = Path(__file__).resolve().parents[2]
GAINS = struct.Struct("<IIQdQQ")
POSES, BODY = struct.Struct("<IIdII"), struct.Struct("<QIdddd")
COMPLETE = 1
Socket = zmq.Socket[bytes]


def release_binary() -> Path:
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "umbrawave"


def options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--binary", type=Path, help="default: a release build of this checkout")
    parser.add_argument("--people", type=int, default=100, help="fewer, for a slow machine")
    return parser


def write_hall(folder: Path, seconds: float, people: int) -> Path:
    script = ROOT / "benches" / "hall" / "make_hall.py"
    subprocess.run([sys.executable, script, folder, "--seconds", str(seconds)], check=True)
    header, *rows = (folder / "hall.csv").read_text().splitlines(keepends=True)
    kept = (row for row in rows if int(row.split(",")[1].removeprefix("p")) < people)
    (folder / "hall.csv").write_text(header + "".join(kept))
    return folder / "hall.toml"


class Process:
    """A running umbrawave."""

    def __init__(self, child: "subprocess.Popen[str]") -> None:
        self.child = child
        self.lines: list[str] = []
        self.heard = threading.Condition()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        for line in self.child.stderr or ():
            with self.heard:
                self.lines.append(line.rstrip())
                self.heard.notify_all()

    def endpoint(self, words: str) -> str:
        """The endpoint that it announces after these words."""

        def found() -> list[str]:
            return [line.split()[-1] for line in self.lines if f"{words} on " in line]

        with self.heard:
            if not self.heard.wait_for(found, timeout=60):
                sys.exit("\n".join(self.lines))
            return found()[0]

    def memory_mb(self) -> float:
        return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(self.child.pid)])) / 1e3


@contextlib.contextmanager
def running(*command: object) -> Iterator[Process]:
    child = subprocess.Popen([str(part) for part in command], stderr=subprocess.PIPE, text=True)
    try:
        yield Process(child)
    finally:
        child.terminate()
        child.wait()


def connect(kind: int, endpoint: str, topic: bytes = b"gains", **options: int) -> Socket:
    socket: Socket = zmq.Context.instance().socket(kind)
    for name, value in {"linger": 0, "rcvtimeo": 60_000, **options}.items():
        setattr(socket, name, value)
    if kind == zmq.SUB:
        socket.subscribe(topic)
    socket.connect(endpoint)
    return socket


def ask(server: Process, **request: object) -> dict[str, Any]:
    with connect(zmq.REQ, server.endpoint("commands")) as socket:
        socket.send_json(request)
        return dict(json.loads(socket.recv()))


def poses(time: float, bodies: dict[int, tuple[float, float]], source: int = 0) -> bytes:
    """A complete message of people at these places."""
    records = (BODY.pack(who, 0, x, y, 0.0, 90.0) for who, (x, y) in bodies.items())
    return POSES.pack(1, COMPLETE, time, source, len(bodies)) + b"".join(records)
