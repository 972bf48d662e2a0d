#!/usr/bin/env python3
"""Sends a walker across examples/walk.toml as live poses: tracker.py [ENDPOINT].

Start `umbrawave serve examples/walk.toml` and `umbrawave watch` beside it. It needs only pyzmq.
"""

import sys
import time

import zmq

RATE_HZ, SECONDS = 100, 2


def main(endpoint: str = "tcp://127.0.0.1:5556") -> None:
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.PUSH)
    socket.setsockopt(zmq.IMMEDIATE, 1)  # Queue no old poses while the server is away.
    socket.connect(endpoint)
    socket.poll(flags=zmq.POLLOUT)
    start = time.monotonic()
    for n in range(RATE_HZ * SECONDS + 1):
        now = n / RATE_HZ
        time.sleep(max(0.0, start + now - time.monotonic()))
        walker = {"id": "walker", "x": 0.5, "y": now - 1.0, "yaw_deg": 90}  # protocols/poses.md
        socket.send_json({"source": 1, "time": now, "bodies": [walker]})
    leaves = {"id": "walker", "gone": True}
    socket.send_json({"source": 1, "time": SECONDS + 1 / RATE_HZ, "bodies": [leaves]})
    socket.close()
    zmq.Context.instance().term()


if __name__ == "__main__":
    main(*sys.argv[1:2])
