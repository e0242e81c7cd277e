"""The keys of `[populations]` and `[ages]`."""

from typing import Annotated, Any

from pydantic import Field

from vaxplan.scenario.schema.common import Inline, Key, Label, Labelled, Matrix, Section, Values
from vaxplan.scenario.schema.disease import Course


class SizesByAge(Matrix):
    age: str | None = None
    """The header of the column of ages, in a file with a row for each place and age."""
    column: str | None = None
    """The header of the column of people, in a file with a row for each place and age."""


class BoundariesSource(Section):
    file: str
    """The path of a GeoJSON or TopoJSON file, relative to the scenario's folder."""
    object: str | None = None
    """The object to use, in a TopoJSON file that has several. By default it is detected."""
    property: Key | None = None
    """The property that names the shapes, or a list of them. By default it is detected."""
    where: dict[str, Any] | None = None
    """Keep only the shapes with these properties, as in { UF = "SP" }."""
    column: Key | None = None
    """The column of the populations' file to find the shapes by, in place of the names."""


class Listing(Labelled, Course):
    """Populations or age groups: named inline, or read from a file."""

    names: list[Label] | None = Field(None, min_length=1)
    """The names of the populations or age groups. Give these or a file."""
    columns: dict[str, Key] | None = None
    """The header of the file's column for each key, as in { name = "uf", size = "pop" }."""
    size: Values = None
    """The number of people. In [ages], only the proportions count."""


class Populations(Listing):
    size_by_age: Annotated[SizesByAge | None, Inline] = None
    """People by population and age: a matrix, or a file whose ages add up to the age groups."""
    subtotals: list[Label] | None = None
    """The file's rows that are sums of others, to leave out. By default they are detected."""
    infected: Values = None
    """The number of people infected on day 0."""
    infected_share: Values = None
    """The share of people infected on day 0, in place of infected."""
    immune: Values = None
    """The number of people immune on day 0."""
    immune_share: Values = None
    """The share of people immune on day 0, in place of immune."""
    exposed: Values = None
    """The number of people who are infected but not yet infectious on day 0, besides infected."""
    initial: dict[str, Values] = Field({})
    """The number who start in any other compartment, by its name, as in { H = 40 }."""
    steady_growth: bool = False
    """True to divide the infected among the compartments and ages as in steady growth."""
    imported_per_day: Values = None
    """The infections a day that come from outside, while everyone is susceptible."""
    latitude: Values = None
    """Degrees north, for the gravity model and the map."""
    longitude: Values = None
    """Degrees east, for the gravity model and the map."""
    boundaries: Annotated[BoundariesSource | None, Inline] = None
    """A GeoJSON or TopoJSON file of the populations' shapes, for a shaded map."""


class Ages(Listing):
    share: Values = None
    """Each age group's share of every population, in place of size. They sum to 1."""
    uptake: Values = None
    """The largest share of each age group that will take a dose."""
    susceptibility: Values = None
    """How likely a contact is to infect someone of each age, relative to the other ages."""
    infectiousness: Values = None
    """How likely a case of each age is to infect a contact, relative to the other ages."""
