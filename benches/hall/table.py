#!/usr/bin/env python3
"""Prints the speed figures of docs/performance.md, each as a ratio within this run.

It builds the release binary unless one is given, and needs a C compiler for the baseline.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import make_hall

HERE = Path(__file__).resolve().parent
SECONDS, FRAMES = 4, 4001
ONE_LINK = """frequency_hz = 60e9
trace = "box.csv"
[[link]]
name = "link"
tx = [-2, 0, 1.2]
rx = [3, 0, 1.2]
"""
BOX = """time,id,x,y,yaw_deg,shape,length,width,height,material
0,box,0,-0.5,0,cuboid,0.1,0.5,1.75,pec
{seconds},box,0,0.5,0,cuboid,0.1,0.5,1.75,pec
"""


@dataclass
class Run:
    seconds: float
    megabytes: float
    steps: str


def run(binary: Path, scene: Path, *options: str, copies: int = 1) -> Run:
    """Times whole processes of `run`, side by side if there are several."""
    outputs = [scene.with_name(f"gains{copy}.npy") for copy in range(copies)]
    command = [str(binary), "run", str(scene), "--stats", *options]
    start = time.perf_counter()
    processes = [
        subprocess.Popen(
            [*command, "--out", str(out)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        for out in outputs
    ]
    for process in processes:
        said = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed:\n{said}")
    seconds = time.perf_counter() - start
    for out in outputs:
        out.unlink()
    steps = next(line for line in said.splitlines() if " steps, " in line)
    return Run(seconds, usage.ru_maxrss / 1024, steps)


def stand_still(folder: Path) -> None:
    """Keeps everyone but the first person at their first pose."""
    header, *rows = (folder / "hall.csv").read_text().splitlines()
    first: dict[str, str] = {}
    lines = [header]
    for row in rows:
        when, who, pose = row.split(",", 2)
        lines.append(f"{when},{who},{pose if who == 'p0' else first.setdefault(who, pose)}")
    (folder / "hall.csv").write_text("\n".join(lines) + "\n")


def measure(binary: Path, work: Path, seed: int, rounds: int) -> None:
    for name, scale in [("one", 1), ("ten", 10), ("still", 1)]:
        make_hall.write(work / name, scale, SECONDS, seed)
    stand_still(work / "still")
    one, ten, still = (work / name / "hall.toml" for name in ["one", "ten", "still"])
    baseline = work / "model_b"
    subprocess.run(
        ["cc", "-O3", "-march=native", HERE / "model_b.c", "-lm", "-o", baseline], check=True
    )

    # The two sides take turns, and each keeps its best round: other work only ever slows one down.
    model_b, runs = 0.0, dict[str, Run]()
    for _ in range(rounds):
        said = subprocess.check_output([baseline, one.parent, "near", "1000"], text=True)
        model_b = max(model_b, float(said.split()[0]))
        for name, result in {
            "one": run(binary, one, "--threads", "1"),
            "two threads": run(binary, one, "--threads", "2"),
            "two processes": run(binary, one, "--threads", "1", copies=2),
            "still": run(binary, still, "--threads", "1"),
            "start": run(binary, one, "--frames", ":1"),
        }.items():
            runs[name] = min(result, runs.get(name, result), key=lambda each: each.seconds)
    alone, halls = runs["one"], run(binary, ten, "--threads", "1")
    rate = FRAMES / alone.seconds
    threads = alone.seconds / runs["two threads"].seconds
    processes = 2 * alone.seconds / runs["two processes"].seconds

    (work / "box.toml").write_text(ONE_LINK)
    rates = []
    for model, seconds in [("kernel", 100.0), ("mka", 0.1)]:
        (work / "box.csv").write_text(BOX.format(seconds=seconds))
        rates.append(seconds * 1000 / run(binary, work / "box.toml", "--model", model).seconds)

    start = runs["start"].seconds
    rows = [
        (
            f"One thread, against `model_b near` ({model_b:.0f} frames/s)",
            f"{rate / model_b:.2f} times, {rate:.0f} frames/s, {alone.megabytes:.0f} MB",
            "8",
        ),
        ("Two threads, against one", f"{threads:.2f}; two processes: {processes:.2f}", "1.6"),
        (
            "Ten halls, against one",
            f"{halls.seconds / alone.seconds:.1f} times the time, {halls.megabytes:.0f} MB",
            "13, 300 MB",
        ),
        ("One walks, against all", f"{runs['still'].seconds / alone.seconds:.3f}", "0.3"),
        ("Start-up, against 5,000 frames", f"{start * rate / 5000:.4f}, {start:.3f} s", "0.1"),
        ("One link and one box, against `mka`", f"{rates[0] / rates[1]:.0f} times", "1,000"),
    ]
    for row in [("What", "Measured", "Target"), ("---",) * 3, *rows]:
        print(f"| {' | '.join(row)} |")
    print(f"\nOne thread: {alone.steps}\nTwo threads: {runs['two threads'].steps}")
    for pruning in [5, 10000]:
        pruned = one.with_name("pruned.toml")
        pruned.write_text(f"pruning = {pruning}\n{one.read_text()}")
        ratio = FRAMES / run(binary, pruned, "--threads", "1").seconds / model_b
        print(f"pruning = {pruning}: {ratio:.2f} times `model_b near`")
    for level, frames in [("avx2", 1000), ("neon", 1000), ("scalar", 300)]:
        options = ["--simd", level, "--frames", f":{frames}", "--threads", "1"]
        if (
            subprocess.run(
                [binary, "run", one, *options[:2], "--frames", ":1"], capture_output=True
            ).returncode
            == 0
        ):
            forced = run(binary, one, *options)
            ratio = frames / forced.seconds / model_b
            print(f"{level}: {ratio:.2f} times `model_b near`; {forced.steps}")
    if rate < model_b:
        sys.exit("one thread is slower than the baseline")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.binary is None:
        subprocess.run(["cargo", "build", "--release"], cwd=HERE, check=True)
    binary = arguments.binary or HERE.parents[1] / "target/release/umbrawave"
    with tempfile.TemporaryDirectory() as work:
        measure(binary.resolve(), Path(work), arguments.seed, arguments.rounds)


if __name__ == "__main__":
    main()
