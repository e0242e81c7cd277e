"""From a scenario to a plan for its vaccine, and from a plan to its outcome."""

from vaxplan.allocation.optimise import allocate
from vaxplan.allocation.plan import Plan, load_plan
from vaxplan.allocation.result import Allocation
from vaxplan.allocation.simulation import Simulation, simulate

__all__ = ["Allocation", "Plan", "Simulation", "allocate", "load_plan", "simulate"]
