"""Each country's provinces, ages and contacts, and a scenario to start from."""

from vaxplan.countries.country import Country, country_names, load_country
from vaxplan.countries.provinces import Province
from vaxplan.countries.starters import Starter, starter

__all__ = ["Country", "Province", "Starter", "country_names", "load_country", "starter"]
