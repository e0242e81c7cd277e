import _thread
import math
import threading
import time
from itertools import pairwise

import chores
import numpy as np
import pytest
from clusters import ask, is_empty, restocked, workers
from hypothesis import given
from hypothesis import strategies as st

from vaxplan import InputError
from vaxplan.jobs import Jobs, cluster, host, spread
from vaxplan.jobs.parts import Recipe, Request, Shelf
from vaxplan.jobs.workers import Workers
from vaxplan.parallel import cores

RECIPE, SEEDS = Recipe(chores.Part, 400, 400), range(7)
ONES = dict.fromkeys(SEEDS, 1)


def total(parts, message=None, weights=ONES):
    return parts.run(chores.weighed, message, weights)[1].tobytes()


HERE = total(Workers().keep(RECIPE, SEEDS))


@pytest.fixture(scope="module")
def restock():
    with restocked() as function:
        yield function


@pytest.fixture
def pair(restock):
    return restock()


@given(st.integers(1, 40), st.sets(st.integers(1, 39)), st.randoms())
def test_the_sum_is_right_and_no_bit_depends_on_who_adds_what(count, cuts, random):
    shelf = Shelf(RECIPE, {n: n for n in range(count)}, 10**9)
    requests = [Request(n, n, 1) for n in range(count)]
    edges = sorted({0, count, *(cut for cut in cuts if cut < count)})
    runs = [shelf.answer(chores.weighed, None, requests[a:b], False) for a, b in pairwise(edges)]
    assert max(len(run.sums) for run in runs) <= 2 * math.log2(count + 1)
    random.shuffle(runs)
    for other in runs[1:]:
        runs[0].merge(other)
    whole = shelf.answer(chores.weighed, None, requests, False)
    np.testing.assert_equal(runs[0].sums, whole.sums)
    exact = [math.fsum(row) for row in np.array([chores.Part(n).numbers for n in range(count)]).T]
    found = shelf.run(chores.weighed, None, dict.fromkeys(range(count), 1), False)[1]
    assert found == pytest.approx(exact, rel=0, abs=1e-9)


def test_parts_past_the_memory_are_not_kept():
    shelf, before = Shelf(RECIPE, dict(enumerate(SEEDS)), 2 * 3 * 400), chores.Part.built
    assert total(shelf) == total(shelf) == HERE
    assert chores.Part.built - before == 7 + 4


@pytest.mark.parametrize(("count", "memory", "each"), [(7, 10**9, 1), (2, 10**9, 3), (7, 1600, 3)])
def test_the_parts_at_work_share_the_cores(monkeypatch, count, memory, each):
    monkeypatch.setenv("VAXPLAN_THREADS", "6")
    shelf = Shelf(RECIPE, dict(enumerate(SEEDS)), memory)
    seen, _ = shelf.run(lambda *_: (cores(), None), None, dict.fromkeys(range(count)))
    assert (seen, cores()) == ([each] * count, 6)


def test_workers_build_each_part_once_get_a_message_once_and_keep_nothing(pair):
    before, here = np.array(ask(pair, chores.census)), chores.Part.built
    with Workers(Jobs(scheduler=pair.scheduler_address)) as team:
        parts, message = team.keep(RECIPE, SEEDS), chores.Counted()
        assert total(parts, message) == total(parts, message) == total(parts) == HERE
        assert sorted((ask(pair, chores.census) - before).tolist()) == [[3, 3], [4, 4]]
        assert (ask(pair, chores.received), chores.Part.built) == ([1, 1], here)
        total(team.keep(RECIPE, [8, 9]), weights={0: 1, 1: 1})
        assert [alive for alive, _ in ask(pair, chores.census)] == [1, 1]
        assert total(parts) == HERE
    assert [alive for alive, _ in ask(pair, chores.census)] == [0, 0]
    assert is_empty(pair)


def test_an_error_in_a_part_is_raised_and_the_workers_go_on(pair, tmp_path):
    with Workers(Jobs(scheduler=pair.scheduler_address)) as team:
        parts = team.keep(RECIPE, SEEDS)
        with pytest.raises(InputError, match="A bad piece"):
            total(parts, tmp_path, ONES | {2: "bad"})
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            total(parts, tmp_path, ONES | {6: "bug"})
        assert total(parts) == HERE


def test_ctrl_c_stops_the_workers_and_leaves_them_usable(pair, tmp_path):
    def press():
        while not (tmp_path / "begun").exists():
            time.sleep(0.01)
        _thread.interrupt_main()

    with Workers(Jobs(scheduler=pair.scheduler_address)) as team:
        parts = team.keep(RECIPE, SEEDS)
        threading.Thread(target=press, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            total(parts, tmp_path, ONES | {0: "endless"})
        assert total(parts) == HERE
    assert is_empty(pair)


def test_workers_that_cannot_be_reached_are_asked_through_the_scheduler(pair, monkeypatch):
    monkeypatch.setattr(host, "DIRECT_SECONDS", 0)
    real, relayed = pair.scheduler.handlers["proxy"], []

    async def proxy(**call):
        relayed.append(call["worker"])
        return await real(**call)

    monkeypatch.setitem(pair.scheduler.handlers, "proxy", proxy)
    with Workers(Jobs(scheduler=pair.scheduler_address)) as team:
        assert total(team.keep(RECIPE, SEEDS)) == HERE
    assert (len(set(relayed)), is_empty(pair)) == (2, True)


def test_workers_die_and_join(pair, tmp_path, monkeypatch):
    monkeypatch.setattr(spread, "POLL_SECONDS", 0.01)
    said, older = [], "import vaxplan; vaxplan.__version__ = '0.0.1'"
    with Workers(Jobs(scheduler=pair.scheduler_address, notify=said.append)) as team:
        parts, room = team.keep(RECIPE, SEEDS), team.room(RECIPE)
        assert total(parts, tmp_path, ONES | {5: "dies once"}) == HERE
        assert (said, team.room(RECIPE)) == (
            ["A worker stopped. The others take over its part."],
            room // 2,
        )
        with workers(pair, 1) as (new,), workers(pair, 1, older) as (unfit,):
            pids, found = parts.run(chores.weighed, None, ONES)
            assert (new.pid in pids, unfit.pid in pids, found.tobytes()) == (True, False, HERE)
            assert "is left out" in said[1]
            monkeypatch.setattr(spread, "_TRIES", 1)
            with pytest.raises(RuntimeError, match="may lack memory"):
                total(parts, tmp_path, ONES | {0: "always dies"})
            monkeypatch.setattr(spread, "_TRIES", 3)
            monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0.1)
            with pytest.raises(RuntimeError, match="lost all its workers"):
                total(parts, tmp_path, ONES | {0: "always dies"})
