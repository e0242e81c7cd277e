"""From case series and a model to estimates, intervals, draws and forecasts."""

from vaxplan.fitting.estimate import fit
from vaxplan.fitting.fits import Fits
from vaxplan.fitting.many import fit_many
from vaxplan.fitting.options import Options
from vaxplan.fitting.result import Fit, load_fit

__all__ = ["Fit", "Fits", "Options", "fit", "fit_many", "load_fit"]
