"""Simulated annealing over a box, a simplex or any state with a move of its own."""

from vaxplan.annealing.api import anneal
from vaxplan.annealing.settings import Settings
from vaxplan.annealing.simplex import Simplex

__all__ = ["Settings", "Simplex", "anneal"]
