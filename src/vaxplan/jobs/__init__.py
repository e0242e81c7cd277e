"""Independent pieces of work, run here, on local processes or on a cluster, and resumed."""

from vaxplan.jobs.runner import run_pieces
from vaxplan.jobs.settings import Jobs
from vaxplan.jobs.task import Failure

__all__ = ["Failure", "Jobs", "run_pieces"]
