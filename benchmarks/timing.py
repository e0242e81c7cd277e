"""Timing that the benchmarks share, and where their real data lie."""

import os
import time
from pathlib import Path

SHARED = Path(os.environ.get("VAXPLAN_SHARED", Path(__file__).parents[2] / "shared"))


def fastest(job, repeats):
    """The least time over some runs, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        best = min(best, time.perf_counter() - start)
    return best, result
