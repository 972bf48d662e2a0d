#!/usr/bin/env python3
"""Prints every hundredth frame of a stream: subscriber.py [ENDPOINT]. It needs only pyzmq."""

import json
import math
import struct
import sys

import zmq

HEADER = struct.Struct("<IIQdQQ")  # protocols/gains.md
STALE = 1


def main(endpoint: str = "tcp://127.0.0.1:5555") -> None:
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
    for name in ("scene", "status", "gains"):
        socket.subscribe(name)
    socket.connect(endpoint)
    session, expected, frames, missed = None, None, 0, 0
    while True:
        topic, payload = socket.recv_multipart()
        if topic == b"scene":
            scene = json.loads(payload)
            if session not in (None, scene["session"]):
                print("the server has restarted")
                expected = None
            session = scene["session"]
            print(f"links: {len(scene['links'])}")
        elif topic == b"status" and json.loads(payload)["state"] == "ended":
            break
        elif topic == b"gains":
            version, flags, frame, time, _sent_ns, count = HEADER.unpack_from(payload)
            if version != 1:
                sys.exit(f"unknown version {version}")
            frames += 1
            missed += 0 if expected is None else frame - expected
            expected = frame + 1
            if frame % 100 == 0 and count > 0:
                # With NumPy, all the gains are np.frombuffer(payload, "<c8", offset=40).
                gain = complex(*struct.unpack_from("<ff", payload, HEADER.size))
                decibels = 20 * math.log10(max(abs(gain), 1e-20))
                print(f"{time:.3f} s {decibels:6.1f} dB" + (" stale" if flags & STALE else ""))
    print(f"{frames} frames, {missed} missed")


if __name__ == "__main__":
    main(*sys.argv[1:2])
