"""What a task leaves in its folder for the page: result.json, in both languages."""

import datetime
from typing import Literal

from pydantic import BaseModel, Field

FILE = "result.json"
State = Literal["running", "done", "failed", "cancelled", "lost"]


class Grid(BaseModel):
    """A table whose cells are already text. It holds the first rows of `total`."""

    title: str
    note: str = ""
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    total: int
    marked: int | None = None


class Shown(BaseModel):
    """A result in one language. The first of the `facts` is the headline."""

    error: str = ""
    alert: str = ""
    answer: list[str] = []
    facts: list[tuple[str, str]] = []
    warnings: list[str] = []
    notes: list[str] = []
    captions: dict[str, str] = {}
    tables: dict[str, Grid] = {}


class Place(BaseModel):
    name: str
    code: str = ""
    size: float
    latitude: float | None = None
    longitude: float | None = None
    by_age: list[float] | None = None

    @property
    def label(self) -> str:
        """With its code, if that is one by which files and maps know it."""
        return f"{self.code} {self.name}" if self.code.isdecimal() else self.name


class Reading(BaseModel):
    """What a file offers to choose from, and what was made of it."""

    columns: list[str] = []
    sheets: list[str] = []
    values: dict[str, list[str]] = {}  # of each column that has few
    choices: list[tuple[str, str]] = []  # options that would each settle the error
    places: list[Place] = []  # all of a table's, or those that have cases
    matched: dict[str, str] = {}
    unsettled: dict[str, list[str]] = {}  # labels with no sure match, and their candidates
    waiting: int = 0  # how many of those the user has yet to settle
    kind: str = ""
    unit: str = ""  # of times that are numbers, if it is known


class Doses(BaseModel):
    """The axes of a plan's doses.npy, which is [week, place, age, stream]."""

    places: list[str]
    ages: list[str]
    streams: list[tuple[str, int]]  # a product and its dose
    deliveries: dict[str, list[float]]
    shelf_lives: dict[str, int] = {}  # in weeks, of the products that expire
    start: datetime.date | None = None
    named: bool = False  # whether the scenario itself names its products


class Result(BaseModel):
    format: Literal[1] = 1
    kind: Literal["result"] = "result"
    stamp: str = ""
    state: State = "running"
    made: datetime.datetime = Field(default_factory=datetime.datetime.now)
    field: str = ""  # the question that the error is about
    shown: dict[str, Shown] = {}
    drawn: list[str] = []  # the languages that it has figures and files in
    headline: float | None = None
    follow: str = ""  # "plan", or the rule that is advised in its place
    objective: str = ""
    sizes: list[float] = []  # of the places that a plan is for
    scenario: str = ""  # a plan's scenario file, in its folder
    inputs: str = ""  # the digest of that scenario and its files
    plan: int = 0  # the plan that a score is of
    command: list[str] = []  # what does the same on the command line, in its folder
    reading: Reading = Reading()
    doses: Doses | None = None
