#!/usr/bin/env python3
"""Times `umbrawave iq` at 61.44 Msps between pyzmq radios, over TCP on loopback.

    cargo build --release && python3 benches/iq.py target/release/umbrawave

The whole process is held to one core, sockets included. The baseline is libzmq's own proxy on that
core, which passes the same messages on untouched.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import zmq

RATE = 61.44e6
MESSAGE = 61_440
LINK = '[[link]]\nname = "a"\ntx = [1, 3, 1.9]\nrx = [{x}, 5, 1.1]\n'
ROOM = "[room]\nsize = [{x}, {y}, 3]\n"
# The floor, the ceiling and one wall: the direct path, three that bounce once and four twice.
EIGHT = 'west = "open"\neast = "open"\nsouth = "open"\n'
CASES = {
    "1 path": (LINK.format(x=19), [], 1),
    "8 paths": (LINK.format(x=19) + ROOM.format(x=20, y=15) + EIGHT, [], 1),
    "8 paths, noise": (LINK.format(x=19) + ROOM.format(x=20, y=15) + EIGHT, ["--noise=-30"], 1),
    "8 paths, both ways": (LINK.format(x=19) + ROOM.format(x=20, y=15) + EIGHT, [], 2),
    "25 paths": (LINK.format(x=19) + ROOM.format(x=20, y=15), [], 1),
}
PROXY = """import sys, zmq
c = zmq.Context(); front, back = c.socket(zmq.ROUTER), c.socket(zmq.DEALER)
back.connect(sys.argv[1]); port = front.bind_to_random_port("tcp://127.0.0.1")
print(f"to tcp://127.0.0.1:{port} ", file=sys.stderr, flush=True); zmq.proxy(front, back)"""


def cpu_seconds(pid: int) -> float:
    ticks = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def measure(command: list[str], ways: int, seconds: float) -> tuple[float, float, float]:
    """Msps each way by the clock and by the process's CPU time, and its peak memory in MB."""
    payload = np.random.default_rng(1).standard_normal(2 * MESSAGE, np.float32)
    cores = sorted(os.sched_getaffinity(0))
    with zmq.Context() as context, ExitStack() as stack:
        context.setsockopt(zmq.LINGER, 0)
        senders = [stack.enter_context(context.socket(zmq.REP)) for _ in range(ways)]
        receivers = [stack.enter_context(context.socket(zmq.REQ)) for _ in range(ways)]
        ports = [sender.bind_to_random_port("tcp://127.0.0.1") for sender in senders]
        process = subprocess.Popen(
            ["taskset", "-c", str(cores[-1]), *(word.format(*ports) for word in command)],
            stderr=subprocess.PIPE,
            text=True,
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        assert process.stderr
        endpoints = (m[1] for line in process.stderr if (m := re.search(r"to (tcp:\S+) ", line)))
        poller = zmq.Poller()
        for sender, receiver in zip(senders, receivers, strict=True):
            receiver.connect(next(endpoints))
            receiver.send(b"\xff")
            poller.register(sender, zmq.POLLIN)
            poller.register(receiver, zmq.POLLIN)

        received, start, cpu = 0, time.perf_counter(), cpu_seconds(process.pid)
        while received < ways * seconds * RATE:
            ready = poller.poll(10_000)
            assert ready, "no samples came"
            for socket, _ in ready:
                size = len(socket.recv(copy=False))
                received += 0 if socket in senders else size // 8
                socket.send(payload if socket in senders else b"\xff", copy=False)
        wall, cpu = time.perf_counter() - start, cpu_seconds(process.pid) - cpu
        peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]
    return received / ways / wall / 1e6, received / ways / cpu / 1e6, int(peak) * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seconds", type=float, default=3, help="of samples in each case")
    args = parser.parse_args()
    print(f"{'':20} Msps by clock  Msps by CPU  x real time  x proxy  peak MB")
    proxy = [sys.executable, "-c", PROXY.replace("{port}", "{{port}}"), "tcp://127.0.0.1:{0}"]
    results = {"libzmq proxy": measure(proxy, 1, args.seconds)}
    with tempfile.TemporaryDirectory() as folder:
        walks = (
            f"{t},p{n},{2 + 1.7 * n},{1 + (n + 1.2 * t) % 13}\n" for t in (0, 4) for n in range(8)
        )
        Path(folder, "walk.csv").write_text("time,id,x,y\n" + "".join(walks))
        scene = Path(folder, "scene.toml")
        for name, (tables, options, ways) in CASES.items():
            scene.write_text(f'frequency_hz = 60e9\ntrace = "walk.csv"\n{tables}')
            command = [args.binary, "iq", str(scene), f"--sample-rate={RATE}", "--loop", *options]
            command += ["--forward", "{0}", "0", "--reverse", "{1}", "0"][: 3 * ways]
            results[name] = measure(command, ways, args.seconds)
    for name, (wall, cpu, peak) in results.items():
        ratios = f"{cpu * 1e6 / RATE:12.2f} {cpu / results['libzmq proxy'][1]:8.2f}"
        print(f"{name:20} {wall:13.0f} {cpu:12.0f} {ratios} {peak:8.0f}")


if __name__ == "__main__":
    main()
