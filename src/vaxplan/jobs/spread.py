"""Parts spread over a cluster's workers, and spread again when one leaves or joins."""

import pickle
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

from vaxplan.i18n import Message
from vaxplan.jobs.cluster import Machine, Roster
from vaxplan.jobs.host import Line, Order, UnfitError
from vaxplan.jobs.parts import Answers, Parts, Recipe, Request, Task
from vaxplan.jobs.task import Failure, deadly

POLL_SECONDS = 0.5  # between looks at who the workers are
_TRIES = 3


class Hosts:
    """A line to each worker that has parts. Whoever uses them holds `lock`."""

    def __init__(self, client: Any, notify: Callable[[str], None]) -> None:
        self._client, self._notify, self._roster = client, notify, Roster(client)
        self._lines: dict[str, Line] = {}
        self._closing: list[Future[Any]] = []
        self.lock = threading.Lock()

    def machines(self) -> dict[str, Machine]:
        """The workers, once there is one. Lines to those that have left are dropped."""
        while not (found := self.present()):
            time.sleep(POLL_SECONDS)
        for address in self._lines.keys() - found.keys():
            self.lose(address)
        return found

    def present(self) -> dict[str, Machine]:
        return self._roster.machines(POLL_SECONDS)

    def line(self, address: str, machine: Machine) -> Line:
        if address not in self._lines:
            self._lines[address] = Line(self._client, address, machine)
        return self._lines[address]

    def lose(self, address: str) -> bool:
        """Whether it had begun any work."""
        if started := self._lines[address].started:
            self._notify(Message("A worker stopped. The others take over its part."))
        self.drop([address])
        self._roster.machines()
        return started

    def refuse(self, address: str) -> None:
        self._notify(
            Message(
                "The worker at {worker} is left out, as it cannot run this version of vaxplan.",
                worker=address,
            )
        )
        self.drop([address])
        self._roster.leave_out(address)

    def drop(self, addresses: Iterable[str]) -> None:
        """Their hosts stop any work, and let go of their parts."""
        self._closing = [each for each in self._closing if not each.done()]
        self._closing += [self._lines.pop(at).close() for at in addresses if at in self._lines]

    def close(self) -> None:
        self.drop(list(self._lines))
        wait(self._closing, 10 * POLL_SECONDS)


class Spread(Parts):
    """Each worker has a run of neighbouring parts, so that it can add up their terms itself."""

    def __init__(self, hosts: Hosts, recipe: Recipe, specifications: Sequence[Any]) -> None:
        self._hosts, self._specifications = hosts, specifications
        self._recipe = pickle.dumps(recipe)

    def answer(self, task: Task, message: Any, requests: list[Request], threaded: bool) -> Answers:
        hosts, found, losses = self._hosts, Answers(), 0
        pickled = cache(lambda: pickle.dumps(message))

        def send(line: Line, parts: range, asked: list[Request]) -> Future[Any]:
            known = line.problem is self._recipe
            own = {number: self._specifications[number] for number in parts}
            order = Order(
                None if known else self._recipe,
                None if known and line.parts == parts else own,
                None if known and line.message is message else pickled(),
                task,
                asked,
                threaded,
            )
            line.problem, line.parts, line.message = self._recipe, parts, message
            return line.perform(order)

        with hosts.lock:
            while left := [each for each in requests if each.rank not in found.notes]:
                if losses == _TRIES:
                    raise deadly(losses).error()
                machines, running = hosts.machines(), dict[Future[Any], str]()
                shares = share_out(len(self._specifications), machines)
                hosts.drop(machines.keys() - shares.keys())
                try:
                    for address, parts in shares.items():
                        if asked := [each for each in left if each.part in parts]:
                            line = hosts.line(address, machines[address])
                            running[send(line, parts, asked)] = address
                    losses += self._collect(running, found)
                except BaseException:  # Ctrl-C too. Nobody knows what has reached which host.
                    for future in running:
                        future.cancel()
                    hosts.drop(shares)
                    raise
        return found

    def _collect(self, running: dict[Future[Any], str], found: Answers) -> bool:
        """Wait for each worker to answer or to go. Whether one went in the midst of its work."""
        hosts, lost = self._hosts, False
        while running:
            done = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
            for future in done or [f for f, at in running.items() if at not in hosts.present()]:
                address = running.pop(future)
                if not future.cancel() and isinstance(future.exception(), UnfitError):
                    hosts.refuse(address)
                elif future.cancelled() or future.exception():
                    lost |= hosts.lose(address)
                elif isinstance(answers := future.result(), Failure):
                    raise answers.error()
                else:
                    found.merge(answers)
        return lost


def share_out(count: int, machines: Mapping[str, Machine]) -> dict[str, range]:
    """Runs of parts in proportion to the workers' threads. Those with none are left out."""
    addresses = sorted(machines)
    threads = [0, *accumulate(machines[address].threads for address in addresses)]
    edges = pairwise(count * so_far // threads[-1] for so_far in threads)
    return {at: range(*edge) for at, edge in zip(addresses, edges, strict=True) if range(*edge)}
