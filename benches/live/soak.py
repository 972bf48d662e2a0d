#!/usr/bin/env python3
"""Serves the hall for ten minutes while subscribers, bodies and links come and go.

It fails if memory grows, or if a healthy subscriber loses a frame that the server made.
It needs pyzmq.
"""

import math
import random
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

import zmq
from rig import (
    GAINS,
    Process,
    Socket,
    ask,
    connect,
    options,
    poses,
    release_binary,
    running,
    write_hall,
)

FLAT_MB = 5.0


def send_visitors(server: Process, count: int, stop: threading.Event) -> None:
    """More people, of whom four a second are replaced, from a tracker that often dies."""
    source = 0
    while not stop.is_set():
        source += 1
        with connect(zmq.PUSH, server.endpoint("poses")) as socket:
            start = time.monotonic()
            while (now := time.monotonic() - start) < 20 and not stop.wait(0.01):
                people = range(int(4 * now), int(4 * now) + count)
                places = {who: (15 + 9 * math.sin(who + now / 8), 1.0 + who % 18) for who in people}
                socket.send(poses(now, places, source))


def come_and_go(server: Process, stop: threading.Event) -> int:
    """Subscribers that read or stall, bad poses and changes of links. Gives the visits made."""
    rng, visits = random.Random(1), 0
    present: list[tuple[float, Socket, bool]] = []
    while not stop.wait(0.02):
        now = time.monotonic()
        if len(present) < 3:
            visits += 1
            socket = connect(
                zmq.SUB, server.endpoint("publishing"), b"", rcvhwm=50, heartbeat_ivl=5000
            )
            present.append((now + rng.uniform(0.1, 4), socket, rng.random() < 0.5))
            link = {"name": f"visit{visits}", "tx": [1, 1, 2], "rx": [rng.uniform(2, 29), 9, 1]}
            assert ask(server, command="add_links", links=[link])["ok"]
            if visits > 1:
                assert ask(server, command="remove_links", names=[f"visit{visits - 1}"])["ok"]
            with connect(zmq.PUSH, server.endpoint("poses"), linger=1000) as bad:
                bad.send(poses(0, {1: (math.nan, 0)}))
        for until, socket, reads in present:
            while reads and socket.poll(0) and time.monotonic() < now + 0.02:
                socket.recv_multipart()
            if now > until:
                socket.close()
        present = [visitor for visitor in present if not visitor[1].closed]
    for _, socket, _ in present:
        socket.close()
    return visits


def main(binary: Path, folder: Path, minutes: float, people: int) -> bool:
    hall, recording = write_hall(folder, 20, people), folder / "soak.uwr"
    sockets = ["--publish", 0, "--poses", 0, "--control", 0, "--wait-for", 1]
    with (
        running(binary, "serve", hall, *sockets, "--record", recording) as server,
        running(binary, "feed", hall, "--to", server.endpoint("poses"), "--loop"),
        connect(zmq.SUB, server.endpoint("publishing"), rcvhwm=0) as healthy,
    ):
        healthy.recv_multipart()
        stop, visits = threading.Event(), []
        threads = [
            threading.Thread(
                target=send_visitors, args=(server, 1 + people // 10, stop), daemon=True
            ),
            threading.Thread(target=lambda: visits.append(come_and_go(server, stop)), daemon=True),
        ]
        for thread in threads:
            thread.start()
        start, received = time.monotonic(), 1
        memory: list[float] = []
        while len(memory) < 60 * minutes:
            healthy.recv_multipart()
            received += 1
            if time.monotonic() - start > len(memory):
                memory.append(server.memory_mb())
        stop.set()
        for thread in threads:
            thread.join()
        status = ask(server, command="status")
        while GAINS.unpack_from(healthy.recv_multipart()[1])[2] <= status["frame"]:
            received += 1

    tenth = len(memory) // 10
    levels = [statistics.median(memory[n * tenth : (n + 1) * tenth]) for n in range(10)]
    print("memory in each tenth of the run, MB:", *(f"{level:.1f}" for level in levels))
    print("{made} frames made, {late} late, {skipped} skipped, {stale} stale".format(**status))
    print(f"{visits[0]} visits: {status['dropped']} messages dropped, {status['refused']} refused")
    print(f"lost to the healthy subscriber: {status['made'] - received}")
    print(f"recording: {recording.stat().st_size / 1e6:.0f} MB")
    return bool(status["made"] == received and max(levels[2:]) - levels[1] < FLAT_MB)


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        passed = main(args.binary or release_binary(), Path(temporary), args.minutes, args.people)
    sys.exit(0 if passed else "the soak failed")
