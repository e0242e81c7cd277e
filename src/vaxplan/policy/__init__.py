"""How many to vaccinate in each state of a stochastic SIR outbreak."""

from vaxplan.policy.options import Options
from vaxplan.policy.outcomes import Outcome
from vaxplan.policy.result import Policy, load_policy
from vaxplan.policy.solve import solve_policy

__all__ = ["Options", "Outcome", "Policy", "load_policy", "solve_policy"]
