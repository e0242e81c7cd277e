"""What a cluster adds to each gradient of the mean over draws, and what 16 machines should give.

Two Dask workers of one thread each run on this machine, and their gradient is checked against the
local one, bit for bit. Bytes are read from the loopback interface's counters, so they count both
directions and Dask's own messages. The overhead is the time of a gradient less the time that the
busier worker spent on its draws. Times and later bytes are medians of several gradients. The plan
is pro rata, which has no zeros and so is the largest to send, or else gives to a quarter of the
ages alone. The first gradient also sends the scenario.

The second table is a forecast, not a measurement. Each of 16 machines has two cores like these and
one worker. The client sends each the plan and gets back one sum, all through its own link at the
link's full speed, and none of that overlaps the draws. Each worker adds the overhead that each
added here, one after another. The speed-up is over one such machine, if it could hold the draws.
"""

import argparse
import logging
import math
import time
import tomllib
from pathlib import Path

import numpy as np
import psutil
from distributed import Client, LocalCluster
from timing import SHARED

from vaxplan import Jobs, Scenario, examples
from vaxplan.jobs.parts import Shelf
from vaxplan.jobs.workers import Workers
from vaxplan.model.ode.engine import Accuracy
from vaxplan.simulation.uncertain import search_cost

CASES = {"brazil_states": (32, 15), "brazil_municipalities": (4, 3)}  # draws, and gradients timed
ACCURACY = Accuracy(1e-4)
WORKERS, MACHINES, CORES = 2, 16, 2
GIGABITS, FORECAST_DRAWS = (1, 10), (32, 256)


def read(path, draws):
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    unsure = {"draws": draws, "r0": {"low": 1.3, "high": 1.8}}
    return Scenario(folder=path.parent, **keys | {"uncertainty": unsure})


def loopback_bytes():
    counters = psutil.net_io_counters(pernic=True)
    return next(each.bytes_sent for name, each in counters.items() if name.startswith("lo"))


def time_the_draws():
    """On a worker: keep how long its last call took."""
    answer = Shelf.answer

    def timed(*given):
        start = time.perf_counter()
        found = answer(*given)
        Shelf.seconds = time.perf_counter() - start
        return found

    Shelf.answer = timed


def measure(cost, plan, client):
    """Bytes moved, seconds in all, seconds of overhead, and the workers' seconds together."""
    before, start = loopback_bytes(), time.perf_counter()
    cost.gradient(plan, ACCURACY)
    seconds, moved = time.perf_counter() - start, loopback_bytes() - before
    busy = client.run(lambda: Shelf.seconds).values()
    return moved, seconds, seconds - max(busy), sum(busy)


def case(path, draws, repeats, client):
    scenario = read(path, draws)
    dense = np.outer(scenario.vaccine.deliveries, scenario.sizes / scenario.sizes.sum())
    ages = scenario.sizes.shape[1]
    sparse = dense * (np.arange(scenario.sizes.size) % ages >= 0.75 * ages)
    value, slopes = search_cost(scenario, 0).gradient(dense, ACCURACY)
    with Workers(Jobs(scheduler=client.scheduler.address)) as workers:
        cost, before = search_cost(scenario, 0, workers), loopback_bytes()
        found = cost.gradient(dense, ACCURACY)
        first = loopback_bytes() - before
        assert (found[0], found[1].tobytes()) == (value, slopes.tobytes())
        runs = [measure(cost, dense, client) for _ in range(repeats)]
        fewer = measure(cost, sparse, client)[0]
    moved, seconds, overhead, busy = np.median(runs, axis=0)
    sizes = " | ".join(f"{n / WORKERS / 1e6:.3g} MB" for n in (first, moved, fewer))
    print(
        f"| `{path.stem}` | {dense.size:,} | {draws} | {sizes} | {seconds:.3g} s "
        f"| {1e3 * overhead:.1f} ms ({overhead / seconds:.1%}) |"
    )
    return moved / WORKERS, overhead / WORKERS, busy / draws


def forecast(name, moved, overhead, one_draw):
    for draws in FORECAST_DRAWS:
        alone, cells = math.ceil(draws / CORES) * one_draw, []
        for gigabits in GIGABITS:
            seconds = math.ceil(draws / MACHINES / CORES) * one_draw
            seconds += MACHINES * (overhead + 8 * moved / (gigabits * 1e9))
            cells.append(f"{seconds:,.2f} s ({alone / seconds:.1f} times as fast)")
        print(f"| `{name}` | {draws} | {alone:,.2f} s | {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small run on a bundled example")
    cases = {SHARED / "cases" / f"{name}.toml": size for name, size in CASES.items()}
    if parser.parse_args().quick:
        cases = {Path(examples.__file__).with_name("brazil.toml"): (4, 2)}
    loopback = "127.0.0.1:0"
    with (
        LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            scheduler_kwargs={"dashboard": False, "dashboard_address": loopback},
            worker_dashboard_address=loopback,
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(time_the_draws)
        print(
            "| Scenario | Decisions | Draws | Bytes for each worker: first gradient | Each later "
            "one | With a quarter of the ages | A gradient | Of which overhead |"
        )
        print("|---" * 8 + "|")
        found = {path.stem: case(path, *size, client) for path, size in cases.items()}
    links = " | ".join(f"{MACHINES} machines, {gigabits} Gbit/s" for gigabits in GIGABITS)
    print(f"\n| Scenario | Draws | A gradient on one machine | {links} |")
    print("|---" * (3 + len(GIGABITS)) + "|")
    for name, figures in found.items():
        forecast(name, *figures)


if __name__ == "__main__":
    main()
