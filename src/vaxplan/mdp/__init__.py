"""Risk-sensitive stochastic shortest paths. Knows nothing of epidemics."""

from vaxplan.mdp.problem import Choices, Problem
from vaxplan.mdp.solvers import Settings, Solution, ilao, policy_iteration, value_iteration

__all__ = [
    "Choices",
    "Problem",
    "Settings",
    "Solution",
    "ilao",
    "policy_iteration",
    "value_iteration",
]
