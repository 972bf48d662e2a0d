"""Where finished tiles go: memory, or a folder from which a run can resume."""

import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ._job import Tile

VERSION = 1


class Memory:
    def __init__(self, shape: tuple[int, int]) -> None:
        self._gains = np.empty(shape, np.complex64)

    def has(self, tile: Tile) -> bool:
        return False

    def put(self, tile: Tile, gains: NDArray[np.complex64]) -> None:
        self._gains[tile.place] = gains

    def finish(self, tiles: list[Tile]) -> NDArray[np.complex64]:
        return self._gains


class Folder:
    """Each file appears whole or not at all, so the files that exist are the record of progress."""

    def __init__(
        self, path: Path, times: NDArray[np.float64], facts: dict[str, object], links: int
    ) -> None:
        self._gains, self._parts = path / "gains.npy", path / "parts"
        self._shape = len(times), links
        self._is_whole = _holds(self._gains, self._shape)
        self._parts.mkdir(parents=True, exist_ok=True)
        text = json.dumps({"version": VERSION, **facts}, indent=1) + "\n"
        self._write(path / "run.json", lambda file: file.write(text.encode()))
        self._write(path / "times.npy", lambda file: np.save(file, times))

    def _write(self, path: Path, write: Callable[[BinaryIO], object]) -> None:
        staged = self._parts / f"{path.name}.{os.getpid()}"
        try:
            with staged.open("wb") as file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)

    def _part(self, tile: Tile) -> Path:
        return self._parts / f"{tile.name}.npy"

    def has(self, tile: Tile) -> bool:
        return self._is_whole or _holds(self._part(tile), (len(tile.frames), len(tile.links)))

    def put(self, tile: Tile, gains: NDArray[np.complex64]) -> None:
        self._write(self._part(tile), lambda file: np.save(file, gains))

    def finish(self, tiles: list[Tile]) -> NDArray[np.complex64]:
        """Joins the parts, and maps the result into memory."""
        # The same replay may be in a batch twice.
        if not _holds(self._gains, self._shape):
            self._write(self._gains, lambda file: self._join(tiles, file))
        shutil.rmtree(self._parts, ignore_errors=True)
        gains: NDArray[np.complex64] = np.load(self._gains, mmap_mode="r")
        return gains

    def _join(self, tiles: list[Tile], file: BinaryIO) -> None:
        header = {"descr": "<c8", "fortran_order": False, "shape": self._shape}
        np.lib.format.write_array_header_1_0(file, header)
        bands: dict[range, list[Tile]] = {}
        for tile in tiles:
            bands.setdefault(tile.frames, []).append(tile)
        rows = max(1, (1 << 21) // self._shape[1])
        for frames, band in bands.items():
            for first in range(0, len(frames), rows):
                parts = (np.load(self._part(tile), mmap_mode="r") for tile in band)
                file.write(
                    np.hstack([np.array(part[first : first + rows]) for part in parts]).tobytes()
                )


def _holds(path: Path, shape: tuple[int, int]) -> bool:
    try:
        gains = np.load(path, mmap_mode="r")
    except (OSError, ValueError, EOFError):
        return False
    return bool(gains.shape == shape and gains.dtype == np.complex64)
