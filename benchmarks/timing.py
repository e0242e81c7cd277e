"""Timing that the benchmarks share."""

import time


def fastest(job, repeats):
    """The least time over some runs, and the last result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        best = min(best, time.perf_counter() - start)
    return best, result
