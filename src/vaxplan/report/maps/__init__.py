"""A map of one number for each population: its shape shaded, or else a disc."""

from vaxplan.report.maps.plot import map_plot

__all__ = ["map_plot"]
