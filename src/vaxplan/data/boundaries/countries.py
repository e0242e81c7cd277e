"""The outlines of countries, read in place from the package `countryinfo` if it is installed."""

from functools import cache

from vaxplan.data.boundaries.formats import layers_of
from vaxplan.data.boundaries.rings import Rings


@cache
def country_outlines() -> Rings | None:
    """In degrees. Each country is an owner. Some, most of them small islands, are absent."""
    try:
        from countryinfo import CountryInfo
    except ImportError:
        return None
    shapes = [country.get("geoJSON") or {} for country in CountryInfo.all().values()]
    features = [feature for shape in shapes for feature in shape.get("features", ())]
    return layers_of(features, "countryinfo")[0].rings
