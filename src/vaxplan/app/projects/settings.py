"""The answers that a project holds. None stands for an answer that is left to its default."""

import datetime
import hashlib
import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

FORMAT = 1
MOST_PRODUCTS = 4
Count = Annotated[int, Field(ge=0, le=10**10)]
Share = Annotated[float, Field(ge=0, le=1)]
Weeks = Annotated[int, Field(ge=1, le=520)]
# A path in the project: uploads/FOLDER/NAME, where no part is only dots.
File = Annotated[str, Field(pattern=r"^uploads/\w+(/[^/\\:]*[^/\\:.][^/\\:]*)+$")]
Disease = Literal["influenza", "covid-19", "measles", "dengue"]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Upload(Part):
    """A file, by its path in the project, and how to read it."""

    file: File | None = None
    reading: dict[str, str] = {}
    rows: list[str] = []  # each is COLUMN=VALUE


class Where(Upload):
    country: Annotated[str, Field(pattern="^[A-Z]{3}$")] | None = None
    source: Literal["country", "table"] = "country"
    left_out: list[str] = []
    boundaries: File | None = None
    layer: str | None = None
    label: str | None = None


class Cases(Upload):
    matches: dict[
        str, str
    ] = {}  # from a label of the file to a place, or to LEFT_OUT or EVERYWHERE
    leave_rest: bool = False
    unnamed_have_none: bool = False
    pooled: bool = False


LEFT_OUT, EVERYWHERE, ANY_ORDER = "(none)", "(all)", "any"


class Outbreak(Cases):
    disease: Disease | None = None
    source: Literal["file", "typed"] = "file"
    cases: Count | None = None
    cases_by_place: dict[str, Count] = {}
    reporting_low: Share | None = None
    reporting_high: Share | None = None
    r0_low: float | None = None
    r0_high: float | None = None
    immune: dict[str, Share] = {}
    immune_days: Count | None = None
    incomplete: Count | None = None


class Product(Part):
    name: str | None = None
    doses: Count | None = None
    weeks: Weeks | None = None
    stock: Count | None = None
    weekly: list[Count] | None = None
    deliveries: File | None = None
    eligible: list[str] | None = None
    efficacy: Share | None = None
    two_doses: bool | None = None
    second_efficacy: Share | None = None
    interval: Weeks | None = None
    deadline: Weeks | None = None  # the most weeks between the doses
    delay: Count | None = None
    pack: Count | None = None
    shelf_life: Weeks | None = None


class Supply(Part):
    products: list[Product] = Field([Product()], min_length=1, max_length=MOST_PRODUCTS)
    uptake: Share | None = None
    capacity: Share | None = None
    given: File | None = None
    given_until: datetime.date | None = None  # where doses carried over from a plan end
    objective: Literal["deaths", "infections", "peak_infectious"] | None = None
    order: str | None = None  # ages with commas between, or ANY_ORDER
    equity: Share | None = None
    each_week: bool | None = None
    risk: Share = 0


class Policy(Part):
    people: Count = 500
    infected: Count = 10
    immune: Count = 0
    r0: float = 2.5
    days: Annotated[float, Field(ge=1)] = 5
    illness_cost: float = 4
    risk: Share = 0
    most_doses: Count | None = None
    efficacy: Share = 0.9
    exponent: float = 1.5


class Settings(Part):
    format: Literal[1] = 1
    kind: Literal["project"] = "project"
    name: str | None = None
    example: bool = False
    scenario: File | None = None  # an uploaded scenario, which stands for the first three steps
    where: Where = Where()
    outbreak: Outbreak = Outbreak()
    supply: Supply = Supply()
    policy: Policy = Policy()
    edits: dict[str, dict[str, Count]] = {}  # by a plan's number, then "week,place,age,stream"

    def at(self, path: str) -> Any:
        found: Any = self
        for step in path.split("."):
            found = found[int(step)] if step.isdecimal() else getattr(found, step)
        return found

    def put(self, path: str, value: Any) -> None:
        """None restores the default."""
        parent, _, name = path.rpartition(".")
        part = self.at(parent) if parent else self
        setattr(part, name, type(part)().model_dump()[name] if value is None else value)

    def stamp(self, task: str) -> str:
        """A digest of the answers that a task depends on. A result with another is out of date."""
        parts: list[Any] = [self.where.model_dump(exclude={"boundaries", "layer", "label"})]
        if task == "places":
            del parts[0]["left_out"]
        elif task == "cases":
            parts += [self.outbreak.model_dump(include=set(Cases.model_fields))]
        elif task == "track":
            typed = {"source", "cases", "cases_by_place", "r0_low", "r0_high"}
            parts += [self.outbreak.model_dump(exclude=typed)]
        elif task == "plan":
            parts = [self.model_dump(include={"scenario", "where", "outbreak", "supply"})]
        elif task == "score":
            parts = [self.edits]
        elif task == "policy":
            parts = [self.policy.model_dump()]
        return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[
            :16
        ]
