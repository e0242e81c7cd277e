"""Read one place from a large generated export, beside `pandas.read_csv` on the same file.

Each reading runs in a new process, so that its peak memory is its own. Linux and macOS only.
"""

import csv
import itertools
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from printing import quick, table

from vaxplan.data import read_cases

DAYS = 400
PLACE = 123
TITLES = {"plain": "UTF-8, commas", "quoted": "Windows-1252, semicolons, all quoted"}
DIALECTS = {
    "plain": {"sep": ",", "encoding": "utf-8"},
    "quoted": {"sep": ";", "encoding": "cp1252", "quoting": csv.QUOTE_ALL},
}


def daily_cases(rows: int) -> np.ndarray:
    return np.random.default_rng(0).poisson(20, (DAYS, rows // DAYS))


def write_export(path: Path, rows: int, dialect: str) -> None:
    new = daily_cases(rows)
    places = np.tile(np.arange(new.shape[1]), DAYS)
    plain = dialect == "plain"
    days = pd.date_range("2020-03-01", periods=DAYS).strftime("%Y-%m-%d" if plain else "%d/%m/%Y")
    columns = {
        "estado": np.array(["AM", "BA", "CE", "PA", "SP"])[places % 5],
        "municipio": np.array([f"São José {at}" for at in range(new.shape[1])])[places],
        "codmun": 110_000 + places,
        "data": np.repeat(days, new.shape[1]),
        "populacao": 5_000 + 37 * places,
        "casosNovos": new.ravel(),
        "casosAcumulado": new.cumsum(axis=0).ravel(),
    }
    options = DIALECTS[dialect] | {"lineterminator": "\n" if plain else "\r\n"}
    pd.DataFrame(columns).to_csv(path, index=False, **options)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(reader: str, path: Path, dialect: str) -> tuple[float, float, list[float]]:
    """Seconds, megabytes above those of the imports, and the place's counts."""
    before, start = peak_megabytes(), time.perf_counter()
    if reader == "vaxplan":
        where = {"municipio": f"sao jose {PLACE}"}
        values = read_cases(path, value="casosNovos", kind="incidence", where=where).values
        seconds = time.perf_counter() - start
    else:
        options = DIALECTS[dialect]
        frame = pd.read_csv(path, sep=options["sep"], encoding=options["encoding"])
        seconds = time.perf_counter() - start
        values = frame["casosNovos"][frame["codmun"] == 110_000 + PLACE]
    return seconds, peak_megabytes() - before, values.tolist()


def compare(pool: ProcessPoolExecutor, rows: int, dialect: str, repeats: int) -> list[float]:
    """The best time and memory of vaxplan, then of pandas."""
    runs: dict[str, list] = {"vaxplan": [], "pandas": []}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.csv"
        pool.submit(write_export, path, rows, dialect).result()
        for _ in range(repeats):
            for reader, results in runs.items():
                results.append(pool.submit(measure, reader, path, dialect).result())
    if runs["vaxplan"][0][2] != runs["pandas"][0][2]:
        sys.exit("vaxplan and pandas read different counts")
    return [min(run[at] for run in results) for results in runs.values() for at in (0, 1)]


def main() -> None:
    sizes, repeats = ([50_000], 1) if quick(__doc__) else ([200_000, 2_000_000], 2)
    spawn, lines = multiprocessing.get_context("spawn"), []
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        for dialect, rows in itertools.product(DIALECTS, sizes):
            seconds, memory, peer, peer_memory = compare(pool, rows, dialect, repeats)
            times = f"{seconds:.2f} s", f"{peer:.2f} s", f"{seconds / peer:.2f}"
            memories = f"{memory:.0f} MB", f"{peer_memory:.0f} MB"
            lines.append([TITLES[dialect], f"{rows:,}", *times, *memories])
    table(["File", "Rows", "vaxplan", "pandas", "Ratio", "vaxplan memory", "pandas memory"], *lines)


if __name__ == "__main__":
    main()
