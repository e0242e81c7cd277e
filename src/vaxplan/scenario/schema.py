"""The keys of a scenario and their types. What the values mean together is checked elsewhere."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from vaxplan.scenario import limits

FORMAT = 1


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _label(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_whole)]
Label = Annotated[str, BeforeValidator(_label)]
Word = BeforeValidator(_word)
Amount = Annotated[float, Field(ge=0, le=limits.RATE)]
Values = Any  # one number, a list, a table by name, or a column: see `axis.Axis.values`


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class Source(Section):
    """A table or a matrix in a file."""

    file: str | None = None
    sheet: str | int | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class ColumnSource(Source):
    column: str
    name: str | None = None


class Matrix(Source):
    values: list[list[Annotated[float, Field(ge=0)]]] | None = None
    names: list[Label] | None = None


class Mobility(Matrix):
    residents: Annotated[Literal["rows", "columns"], Word] = "rows"
    normalise: bool = False
    columns: dict[Literal["origin", "destination", "flow"], str] | None = None
    flows: list[list[Any]] | None = None
    away: Values = None


def _inline(value: Any) -> Any:
    if isinstance(value, str):
        return {"file": value}
    return {"values": value} if isinstance(value, list) else value


Inline = BeforeValidator(_inline)


class TransitionRow(Section):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    rate: Any = None
    infection: bool = False


class Change(Section):
    day: float = Field(ge=0)
    factor: Amount


class Course(Section):
    """The rates that the presets use."""

    gamma: Values = None
    infectious_days: Values = None
    sigma: Values = None
    latent_days: Values = None
    omega: Values = None
    immune_days: Values = None
    mu: Values = None
    fatality: Values = None
    parameters: dict[str, Values] = {}


class Disease(Course):
    model: str | None = None
    r0: Amount | None = None
    beta: Amount | None = None
    changes: list[Change] = Field([], max_length=10_000)
    compartments: list[str] | None = Field(None, min_length=2, max_length=limits.COMPARTMENTS)
    transitions: list[TransitionRow] | None = Field(None, max_length=limits.TRANSITIONS)
    infectious: Annotated[
        dict[str, Amount] | None,
        BeforeValidator(lambda v: dict.fromkeys(map(str, v), 1) if isinstance(v, list) else v),
    ] = None
    seeded: str | None = None
    recovered: str | None = None
    dead: str | None = None


class Listing(Source, Course):
    """Populations or age groups: named inline, or read from a file."""

    names: list[Label] | None = Field(None, min_length=1)
    columns: dict[str, str] | None = None
    size: Values = None


class Populations(Listing):
    size_by_age: Annotated[Matrix | None, Inline] = None
    infected: Values = None
    infected_share: Values = None
    immune: Values = None
    immune_share: Values = None
    latitude: Values = None
    longitude: Values = None


class Ages(Listing):
    share: Values = None
    uptake: Values = None


class Gravity(Section):
    away: Values
    exponent: float = Field(2.0, ge=0, le=20)
    neighbours: Whole | None = Field(None, ge=1)


class MixingSection(Section):
    beta: Annotated[Matrix | None, Inline] = None
    within: Values = None
    between: Amount | None = None
    contacts: Annotated[Matrix | None, Inline] = None
    mobility: Annotated[Mobility | None, Inline] = None
    gravity: Gravity | None = None


class ByGroup(Section):
    by_age: Values = None
    by_group: Annotated[Matrix | None, Inline] = None


class Deliveries(Source):
    date: str = "date"
    doses: str = "doses"
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Word] = None


class DosesGiven(Source):
    weeks: Whole | None = Field(None, ge=0)


def _kind(value: Any) -> Any:
    return "-".join(_word(value).replace("_", " ").split()) if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class VaccineSection(Section):
    rate: Amount | None = None
    doses_per_week: Any = None
    deliveries: Annotated[Deliveries | None, Inline] = None
    weeks: Whole | None = Field(None, ge=1, le=limits.DAYS)
    efficacy: Values = 1.0
    uptake: Values = None
    weekly_capacity: Values = None
    group_capacity: Values = None
    ineligible: Annotated[list[Label] | None, BeforeValidator(_listed)] = None
    already_vaccinated: Values = None
    already_vaccinated_share: Values = None
    doses_given: Annotated[DosesGiven | None, Inline] = None
    kind: Annotated[Literal["all-or-nothing", "leaky"] | None, BeforeValidator(_kind)] = None
    death_efficacy: Values = None
    delay_days: float | None = Field(None, ge=0, le=limits.DAYS)
    protection_days: float | None = Field(None, ge=1 / limits.RATE, le=1e9)


class PlanSection(Section):
    objective: Any = "infections"
    schedule: Annotated[Literal["constant", "weekly"], Word] = "constant"
    life_expectancy: Values = None
    equity: float = Field(0.0, ge=0, le=1)
    risk: float | None = Field(None, gt=-1, lt=1)
    tail: float | None = Field(None, gt=0, le=1)


class UncertaintySection(Section):
    """Every other key names an uncertain value: see `inputs`."""

    model_config = ConfigDict(extra="allow")
    draws: Whole = Field(32, ge=1, le=limits.DRAWS)
    fresh_draws: Whole = Field(200, ge=10, le=limits.DRAWS)
    fit: str | None = None


class Document(Section):
    format: Whole = FORMAT
    name: Label = "Scenario"
    days: Whole = Field(ge=1, le=limits.DAYS)
    start: datetime.date | datetime.datetime | str | None = None
    start_from: str | None = None
    disease: Disease
    populations: Populations
    ages: Ages | None = None
    mixing: MixingSection = MixingSection()
    vaccine: VaccineSection | None = None
    plan: PlanSection = PlanSection()
    uncertainty: UncertaintySection | None = None
