"""Workers that keep the parts of one problem in memory between calls."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

from vaxplan.jobs.cluster import connect
from vaxplan.jobs.identity import Incidental
from vaxplan.jobs.parts import Parts, Recipe, Shelf, machine_memory
from vaxplan.jobs.settings import Jobs
from vaxplan.jobs.spread import Hosts, Spread


class Workers(ExitStack, Incidental):
    """The cluster of `jobs` if it has one, and otherwise this process's threads.

    A cluster is joined when first needed. It holds the parts that were used last, and nothing after
    the `with` block. Earlier parts are built again if they are used again.
    """

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__()
        self.jobs = jobs or Jobs()
        self._hosts: Hosts | None = None

    def room(self, recipe: Recipe) -> int | None:
        """How many such parts the cluster can keep now, or None if there is no cluster."""
        if (hosts := self._cluster()) is None:
            return None
        return sum(recipe.most_kept(machine.memory) for machine in hosts.machines().values())

    def keep(self, recipe: Recipe, specifications: Sequence[Any]) -> Parts:
        """A part for each specification. None is built yet."""
        if (hosts := self._cluster()) is None:
            return Shelf(recipe, dict(enumerate(specifications)), machine_memory())
        return Spread(hosts, recipe, specifications)

    def _cluster(self) -> Hosts | None:
        if self._hosts is None and self.jobs.scheduler is not None:
            client = self.enter_context(connect(self.jobs.scheduler))
            self._hosts = self.enter_context(closing(Hosts(client, self.jobs.notify)))
        return self._hosts
