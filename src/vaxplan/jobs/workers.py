"""Workers that keep the parts of one problem in memory between calls."""

from contextlib import ExitStack

from vaxplan.jobs.settings import Jobs


class Workers(ExitStack):
    """The cluster of `jobs` if it has one, and otherwise this process's threads.

    Nothing stays on a cluster after the `with` block.
    """

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__()
        self.jobs = jobs or Jobs()
