"""Batch replays on a Dask cluster. It needs the extra `cluster`."""

from ._batch import Options, run, run_many

__all__ = ["Options", "run", "run_many"]
