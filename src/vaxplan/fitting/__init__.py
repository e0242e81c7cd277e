"""From case series and a model to estimates, intervals, draws and forecasts."""

from vaxplan.fitting.estimate import fit
from vaxplan.fitting.options import Options
from vaxplan.fitting.result import Fit, load_fit

__all__ = ["Fit", "Options", "fit", "load_fit"]
