#!/usr/bin/env python3
"""Compares umbrawave with Sionna RT on one link and one moving metal box.

    pip install sionna-rt && cargo build --release && benches/sionna_box.py

It prints the time of a frame, and the error against the full-wave gains of the `offset` groups
of tests/reference/metal_cuboid.csv. Sionna RT needs Debian's libllvm19 on a processor.
"""

import argparse
import csv
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sionna_shapes import box_faces, link_scene, rt, scene_object

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests/reference/metal_cuboid.csv"
FLOOR = 10 ** (-50 / 20)
# The reference box has no top. Sionna finds edges by sampling, so it gets a box that is 4 m tall,
# which spares its samples; the rays over and under that box are then left out of its sum.
HEIGHT = 4.0
Row = dict[str, str]
Gains = NDArray[np.complex128]


class Timed(NamedTuple):
    """The seconds of one frame, by the clock and summed over the processor's cores."""

    wall: float
    cpu: float


def run_sionna(rows: list[Row], samples: int) -> tuple[Gains, list[Timed]]:
    first = {
        key: float(value)
        for key, value in rows[0].items()
        if key not in ("group", "pol", "shape", "material")
    }
    half = (first["length"] / 2, first["width"] / 2, HEIGHT / 2)
    box = scene_object("box", box_faces([-size for size in half], half), "metal", 0.01)
    scene = link_scene(
        [box], first["freq_hz"], (first["tx_x"], 0, 0), (first["rx_x"], 0, 0), rows[0]["pol"]
    )
    solver, distance = rt.PathSolver(), first["rx_x"] - first["tx_x"]
    wavenumber = 2 * np.pi * first["freq_hz"] / 299_792_458
    clear = np.exp(-1j * wavenumber * distance) / (2 * wavenumber * distance)
    gains, times = [], []
    for row in rows:
        start = time.perf_counter(), time.process_time()
        box.position = [0.0, float(row["y"]) - float(row["tx_y"]), 0.0]
        paths = solver(
            scene, max_depth=2, refraction=False, diffraction=True, samples_per_src=samples
        )
        a, _ = paths.cir(normalize_delays=False, out_type="numpy")
        times.append(Timed(time.perf_counter() - start[0], time.process_time() - start[1]))
        level = np.abs(paths.theta_t.numpy().ravel() - np.pi / 2) < 0.01
        gains.append(a.ravel()[level].sum() / clear)
    return np.array(gains), times


def run_umbrawave(binary: Path) -> dict[str, complex]:
    text = subprocess.run(
        [binary, "eval", REFERENCE], check=True, capture_output=True, text=True
    ).stdout
    rows = csv.DictReader(text.splitlines())
    return {row["case"]: complex(float(row["gain_re"]), float(row["gain_im"])) for row in rows}


def time_umbrawave(binary: Path, frames: int = 500_000) -> Timed:
    """The whole process of `run`, while the thickest box makes the reference's sweep."""
    with tempfile.TemporaryDirectory() as folder:
        scene, out = Path(folder, "box.toml"), Path(folder, "gains.npy")
        scene.write_text(
            f'frequency_hz = 66.5e9\nrate_hz = {frames}\ntrace = "box.csv"\n'
            "[[link]]\ntx = [-2, 0, 0]\nrx = [8, 0, 0]\n"
        )
        Path(folder, "box.csv").write_text(
            "time,id,x,y,z,yaw_deg,shape,length,width,height,material\n"
            + "".join(
                f"{t},box,0,{-0.4 * t},{-HEIGHT / 2},0,cuboid,0.3,0.5,{HEIGHT},pec\n"
                for t in (0, 1)
            )
        )
        start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(
            [binary, "run", scene, "--out", out, "--threads", "1"], check=True, capture_output=True
        )
        wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return Timed(wall / frames, cpu / frames)


def rms_db(gains: Gains, reference: Gains) -> float:
    """As tests/reference/score.py: a gain below -50 dB counts as -50 dB."""
    ratio = np.maximum(np.abs(gains), FLOOR) / np.maximum(np.abs(reference), FLOOR)
    return float(np.sqrt(np.mean((20 * np.log10(ratio)) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/umbrawave")
    parser.add_argument("--every", type=int, default=3, help="take every Nth case (default 3)")
    parser.add_argument(
        "--samples", type=int, default=10_000, help="Sionna's samples_per_src (default 10000)"
    )
    options = parser.parse_args()

    with REFERENCE.open(newline="") as file:
        cases = [row for row in csv.DictReader(file) if row["group"].startswith("offset")]
    ours, times, results = run_umbrawave(options.binary), [], {}
    for group in dict.fromkeys(row["group"] for row in cases):
        rows = [row for row in cases if row["group"] == group][:: options.every]
        theirs, group_times = run_sionna(rows, options.samples)
        times += group_times[2:]  # The first frames compile Sionna's kernels.
        reference = [complex(float(row["ref_re"]), float(row["ref_im"])) for row in rows]
        results[group] = np.array([reference, [ours[row["case"]] for row in rows], theirs])
    results["all"] = np.concatenate(list(results.values()), axis=1)

    print(f"RMS error in dB, against Sionna RT {rt.__version__} with {options.samples} samples")
    print(
        f"{'group':14}{'cases':>6}{'umbrawave':>11}{'Sionna RT':>11}"
        f"{'no path':>9}{'where it has one':>18}"
    )
    for group, (truth, our_gains, their_gains) in results.items():
        found = their_gains != 0
        print(
            f"{group:14}{len(truth):6}{rms_db(our_gains, truth):11.2f}"
            f"{rms_db(their_gains, truth):11.2f}"
            f"{np.sum(~found):9}{rms_db(their_gains[found], truth[found]):18.2f}"
        )
    our_time = time_umbrawave(options.binary)
    for name, mine, column in zip(
        ("clock", "processor"), our_time, zip(*times, strict=True), strict=True
    ):
        other = statistics.median(column)
        print(
            f"a frame, {name} time: umbrawave {mine * 1e6:.2f} us, "
            f"Sionna RT {other * 1e3:.1f} ms, ratio {other / mine:.0f}"
        )


if __name__ == "__main__":
    main()
