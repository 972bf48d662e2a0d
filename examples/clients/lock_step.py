#!/usr/bin/env python3
"""Walks a person across examples/walk.toml, at its own pace: lock_step.py [ENDPOINT].

Start `umbrawave serve examples/walk.toml --lock-step` beside it. It needs only pyzmq.
"""

import json
import struct
import sys

import zmq

HEADER, BODY = struct.Struct("<IIdII"), struct.Struct("<QIdddd")  # protocols/poses.md


def main(endpoint: str = "tcp://127.0.0.1:5557") -> None:
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.REQ)
    socket.setsockopt(zmq.REQ_RELAXED, 1)  # These two let it ask again after a restart.
    socket.setsockopt(zmq.REQ_CORRELATE, 1)
    socket.connect(endpoint)
    for step in range(21):
        time = step / 10
        request = HEADER.pack(1, 0, time, 0, 1) + BODY.pack(1, 0, 0.5, time - 1.0, 0.0, 90.0)
        socket.send(request)
        while not socket.poll(5000):
            socket.send(request)
        reply = socket.recv_multipart()
        if reply[0] != b"gains":
            sys.exit(json.loads(reply[0])["error"])
        real, imaginary = struct.unpack_from("<ff", reply[1], 40)  # protocols/gains.md
        print(f"{time:.1f} {real:.6f} {imaginary:.6f}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
