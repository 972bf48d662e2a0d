#!/usr/bin/env python3
"""Times a step on the hall from Python and from Rust, in turns, on the same poses.

    pip install . && python3 benches/step.py

Each frame counts with its fastest round, which leaves out what else the machine was doing.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import umbrawave

FRAMES, ROUNDS = 200, 15
BENCHES = Path(__file__).parent


def timed(step: Callable[[int], object]) -> list[float]:
    seconds = []
    for frame in range(FRAMES):
        start = time.perf_counter()
        step(frame)
        seconds.append(time.perf_counter() - start)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="release", help="the one that built the package")
    cargo = ["cargo", "bench", "-q", "--bench", "step", "--profile", parser.parse_args().profile]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, BENCHES / "hall/make_hall.py", folder], check=True)
        path = Path(folder, "hall.toml")
        scene = umbrawave.Scene.read(path)
        engine, trace = umbrawave.Engine(scene), scene.trace()
        poses = [trace.poses(frame / scene.rate_hz) for frame in range(FRAMES)]
        arrays = [(each["position"].copy(), each["yaw_deg"].copy()) for each in poses]
        pipe, command = subprocess.PIPE, [*cargo, "--", str(path), str(FRAMES)]
        with subprocess.Popen(command, cwd=BENCHES, stdin=pipe, stdout=pipe, bufsize=0) as rust:
            assert rust.stdin and rust.stdout
            rounds = []
            for _ in range(ROUNDS):
                rust.stdin.write(b"\n")
                rounds.append(
                    [
                        json.loads(rust.stdout.readline()),
                        timed(lambda frame: engine.step(*arrays[frame])),
                        timed(lambda frame: engine.step(poses[frame])),
                    ]
                )
    means = np.min(rounds, axis=0).mean(axis=1)
    for name, mean in zip(["Rust", "Python, positions", "Python, POSE array"], means, strict=True):
        print(f"{name:20} {mean * 1e6:8.1f} µs a step {mean / means[0]:6.3f} x Rust")


if __name__ == "__main__":
    main()
