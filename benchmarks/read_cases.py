"""Read one place from a large generated export, beside `pandas.read_csv` on the same file.

Each reading runs in a new process, so that its peak memory is its own. Linux and macOS only.
Exits with 1 if the time is over twice the peer's, or if time or memory grow faster than the rows.
"""

import argparse
import csv
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from vaxplan.data import read_cases

DAYS = 400
PLACE = 123
MOST_RATIO = 2
MOST_GROWTH = 12  # for ten times the rows, with a fifth to spare for noise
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    met = True
    print("dialect       rows  vaxplan s  pandas s  ratio  vaxplan MB  pandas MB")
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for dialect in DIALECTS:
            sizes = []
            for rows in (arguments.rows // 10, arguments.rows):
                seconds, memory, peer, peer_memory = compare(pool, rows, dialect, arguments.repeats)
                sizes.append(np.array([seconds, max(memory, 1)]))
                print(
                    f"{dialect:7} {rows:10,} {seconds:10.2f} {peer:9.2f} {seconds / peer:6.2f} "
                    f"{memory:11.0f} {peer_memory:10.0f}"
                )
            growth = sizes[1] / sizes[0]
            print(f"ten times the rows: {growth[0]:.1f} times the time, {growth[1]:.1f} the memory")
            met &= seconds <= MOST_RATIO * peer and growth.max() <= MOST_GROWTH
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
