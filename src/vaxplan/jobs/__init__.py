"""Work that runs here, on local processes or on a cluster.

`run_pieces` runs independent pieces once each, and can resume. `workers.Workers` keeps the parts of
one problem in memory, to be asked many times.
"""

from vaxplan.jobs.runner import run_pieces
from vaxplan.jobs.settings import Jobs
from vaxplan.jobs.task import Failure

__all__ = ["Failure", "Jobs", "run_pieces"]
