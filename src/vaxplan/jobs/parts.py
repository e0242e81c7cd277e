"""The parts of one problem, each built when first needed and then kept in memory between calls."""

import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.parallel import ForkJoin, checkpoint, confined, cores

UNKNOWN_MEMORY = 4_000_000_000  # bytes, for a machine that does not say

# From a part, the message to all parts and its own argument: a small note, and a term or None.
Task = Callable[[Any, Any, Any], tuple[Any, Floats | None]]


class Recipe(NamedTuple):
    """Half of a process's memory is for the parts that it keeps, and half for those at work."""

    build: Callable[[Any], Any]  # a part from its specification
    kept_bytes: int  # of one part
    working_bytes: int  # what it takes besides, during a task

    def most_kept(self, memory: int) -> int:
        return max(memory // 2 // self.kept_bytes, 1)

    def most_working(self, memory: int) -> int:
        return max(memory // 2 // self.working_bytes, 1)


class Request(NamedTuple):
    rank: int  # among the parts that a call asks
    part: int
    argument: Any


class Answers:
    """Notes by rank, and the sum of the terms.

    Terms are added in pairs, then pairs of pairs, by rank. So no bit depends on who added which,
    and a run of n neighbours is held, and sent, as about log2(n) arrays: often as one.
    """

    def __init__(self) -> None:
        self.notes: dict[int, Any] = {}
        self.sums: dict[tuple[int, int], Floats] = {}  # by their first rank, and how many they hold

    def add(self, first: int, count: int, term: Floats) -> None:
        while (other := self.sums.pop((first ^ count, count), None)) is not None:
            first, count, term = first & ~count, 2 * count, term + other
        self.sums[first, count] = term

    def merge(self, others: "Answers") -> None:
        self.notes |= others.notes
        for (first, count), term in others.sums.items():
            self.add(first, count, term)


class Parts(ABC):
    """Parts numbered from 0, wherever they are kept. Several threads may call `run` at once."""

    def run(
        self, task: Task, message: Any, arguments: Mapping[int, Any], threaded: bool = True
    ) -> tuple[list[Any], Floats]:
        """The notes of the parts that have an argument, in order, and the sum of their terms.

        `task` stands at the top level of a module. Its result depends on its arguments alone, as
        a part may be built again at any time. A worker is sent a `message` once, however many
        calls in a row give that same object.
        """
        requests = [Request(rank, *pair) for rank, pair in enumerate(sorted(arguments.items()))]
        found = self.answer(task, message, requests, threaded)
        terms = [found.sums[key] for key in sorted(found.sums)] or [np.zeros(0)]
        return [found.notes[rank] for rank in range(len(requests))], reduce(np.add, terms)

    @abstractmethod
    def answer(
        self, task: Task, message: Any, requests: list[Request], threaded: bool
    ) -> Answers: ...


class Shelf(Parts):
    """Parts in this process. Any for which `memory` has no room are built anew for each call."""

    def __init__(self, recipe: Recipe, specifications: Mapping[int, Any], memory: int) -> None:
        self._recipe, self._memory, self._built = recipe, memory, dict[int, Any]()
        self.hold(specifications)

    def hold(self, specifications: Mapping[int, Any]) -> None:
        """From now on these are its parts."""
        self._specifications = specifications
        self._kept = set(list(specifications)[: self._recipe.most_kept(self._memory)])
        self._built = {n: part for n, part in self._built.items() if n in self._kept}

    def answer(self, task: Task, message: Any, requests: list[Request], threaded: bool) -> Answers:
        available, found = cores(), Answers()
        most = self._recipe.most_working(self._memory) if threaded else 1
        threads = max(min(available, len(requests), most), 1)
        waiting, lock = iter(requests), threading.Lock()

        def work(_: int) -> None:
            with confined(available // threads):
                for rank, number, argument in waiting:  # each thread takes the next that is free
                    checkpoint()
                    found.notes[rank], term = task(self._part(number), message, argument)
                    if term is not None:
                        with lock:
                            found.add(rank, 1, term)

        if threads == 1:
            work(0)
        else:
            with ForkJoin(threads - 1) as pool:
                pool.run(work, threads)
        return found

    def _part(self, number: int) -> Any:
        if (part := self._built.get(number)) is None:
            part = self._recipe.build(self._specifications[number])
        return self._built.setdefault(number, part) if number in self._kept else part


def machine_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return UNKNOWN_MEMORY
