"""Every question, by its path in a project's settings. `*` stands for a product's number."""

import re
from collections.abc import Sequence

from vaxplan.app.forms.field import Field
from vaxplan.errors import InputError
from vaxplan.i18n import Message

_WHERE = {
    "name": Field(Message("Name of the project")),
    "where.country": Field(
        Message("Country"),
        Message("It gives the ages of the people, and how often they meet."),
        places=("country",),
    ),
    "where.source": Field(Message("Which places share the doses?")),
    "where.file": Field(
        Message("Table of places and people"),
        Message("A sheet from IBGE, SIDRA or TabNet as downloaded, or your own."),
        "file",
    ),
    "where.reading": Field(Message("How the table is read")),
    "where.rows": Field(Message("Keep only the rows with")),
    "where.left_out": Field(Message("Leave out some places")),
    "where.boundaries": Field(
        Message("Boundaries for the map"),
        Message("A GeoJSON or TopoJSON file. With it, the plan has a shaded map."),
        "file",
        places=("populations.boundaries",),
    ),
    "where.layer": Field(Message("Its layer (object), if it has several")),
    "where.label": Field(Message("The property that names the places, if in doubt")),
}
_OUTBREAK = {
    "outbreak.disease": Field(Message("Disease"), places=("disease",)),
    "outbreak.source": Field(Message("What do you know about the cases?")),
    "outbreak.file": Field(
        Message("Case file"),
        Message("A TabNet export, a spreadsheet or a line list, as downloaded."),
        "file",
    ),
    "outbreak.reading": Field(Message("How the file is read")),
    "outbreak.rows": Field(Message("Keep only the rows with"), places=("where",)),
    "outbreak.matches": Field(Message("Which place is which?")),
    "outbreak.leave_rest": Field(Message("Leave out the names that are not settled"), kind="flag"),
    "outbreak.unnamed_have_none": Field(
        Message("The places that the file does not name have had no cases"),
        Message("TabNet and line lists leave such places out. Tick this to keep them in the plan."),
        "flag",
    ),
    "outbreak.pooled": Field(
        Message("Treat all the places as one epidemic"),
        Message("Every place then stays in the plan, with the same share of people infected."),
        "flag",
    ),
    "outbreak.cases": Field(
        Message("Cases reported in the last 7 days"),
        Message("In all the places together. They are spread in proportion to the people."),
        "whole",
        1,
        places=("populations.infected",),
    ),
    "outbreak.cases_by_place": Field(Message("Cases in each place"), kind="whole"),
    "outbreak.reporting_low": Field(
        Message("Infections that are reported: at least (%)"),
        Message("The fewer are reported, the more people have already been infected."),
        "percent",
        0.01,
        places=("free", "reporting"),
        guess=True,
    ),
    "outbreak.reporting_high": Field(
        Message("Infections that are reported: at most (%)"), "", "percent", 0.01, guess=True
    ),
    "outbreak.r0_low": Field(
        Message("R0: at least"),
        Message("How many people one case infects where nobody is immune."),
        "number",
        0.1,
        50,
        ("uncertainty.r0",),
    ),
    "outbreak.r0_high": Field(Message("R0: at most"), "", "number", 0.1, 50),
    "outbreak.immune": Field(
        Message("Immune before this outbreak (%)"),
        Message("From routine vaccination or earlier outbreaks, at each age."),
        "percent",
        high=99.9,
        places=("populations.immune_share", "immune_share"),
    ),
    "outbreak.immune_days": Field(
        Message("Days that immunity lasts"),
        Message("Leave it empty if infection protects for life."),
        "whole",
        14,
        36_500,
        ("immune_days",),
    ),
    "outbreak.incomplete": Field(
        Message("Last days or weeks that are still incomplete"),
        Message("Late reports make the last counts look like a fall. These are left out."),
        "whole",
        high=100,
        places=("incomplete",),
    ),
}
_PRODUCT = {
    "name": Field(Message("Name of the vaccine"), places=("vaccine.name",)),
    "doses": Field(
        Message("Doses that arrive each week"),
        kind="whole",
        places=("vaccine.doses_per_week",),
        guess=True,
    ),
    "weeks": Field(Message("For how many weeks"), "", "whole", 1, 104, ("vaccine.weeks",), True),
    "stock": Field(Message("Doses in stock today"), kind="whole"),
    "weekly": Field(
        Message("Doses week by week, if they vary"),
        Message("One number a week, with semicolons between. They replace the steady supply."),
        "wholes",
    ),
    "deliveries": Field(
        Message("Or a file of deliveries"),
        Message("A column of dates and a column of doses."),
        "file",
        places=("vaccine.deliveries",),
    ),
    "eligible": Field(Message("Ages that may have it"), places=("vaccine.ineligible",)),
    "efficacy": Field(
        Message("Protection from one dose (%)"), kind="percent", places=("vaccine.efficacy",)
    ),
    "two_doses": Field(Message("It has a second dose"), kind="flag"),
    "second_efficacy": Field(
        Message("Protection from two doses (%)"),
        kind="percent",
        places=("vaccine.second_dose", "vaccine.second_dose.efficacy"),
    ),
    "interval": Field(
        Message("Weeks between the doses, at least"),
        "",
        "whole",
        1,
        104,
        ("vaccine.second_dose.min_interval_weeks", "vaccine.min_interval_weeks"),
    ),
    "deadline": Field(
        Message("Weeks between the doses, at most"),
        Message("With no limit, the plan may leave people with one dose."),
        "whole",
        1,
        104,
        ("vaccine.second_dose.max_interval_weeks", "vaccine.max_interval_weeks"),
    ),
    "delay": Field(Message("Days until a dose protects"), "", "whole", 0, 90),
    "pack": Field(Message("Doses in a pack"), "", "whole", 1, 1e7, ("vaccine.pack",)),
    "shelf_life": Field(
        Message("Weeks until a delivery expires"),
        "",
        "whole",
        1,
        520,
        ("vaccine.shelf_life_weeks",),
    ),
}
_SUPPLY = {
    "supply.uptake": Field(
        Message("People who will accept a dose (%)"),
        kind="percent",
        low=1,
        places=("vaccine.uptake",),
        guess=True,
    ),
    "supply.capacity": Field(
        Message("People that a place can vaccinate in a week (%)"),
        kind="percent",
        low=0.01,
        places=("vaccine.weekly_capacity",),
        guess=True,
    ),
    "supply.given": Field(
        Message("Doses already given in this campaign"),
        Message("A table with the columns week, population, age and doses, like a plan's."),
        "file",
        places=("vaccine.doses_given",),
    ),
    "supply.objective": Field(Message("What should the plan prevent?"), places=("plan.objective",)),
    "supply.order": Field(Message("Must some ages come first?"), places=("plan.priority",)),
    "supply.equity": Field(
        Message("Fair share that every place is guaranteed (%)"),
        Message("At 100, doses follow population. At 0, they go wherever they do the most good."),
        "percent",
        places=("plan.equity",),
    ),
    "supply.each_week": Field(
        Message("Let no place fall behind that share"),
        Message(
            "Each week counts the doses so far, so a place that is ahead may get none. Without "
            "this, a place may get its share only after its outbreak has passed."
        ),
        "flag",
        places=("plan.equity_each_week",),
    ),
    "supply.risk": Field(Message("Attitude to risk"), "", "number", 0, 0.99, ("plan.risk",)),
}
_OTHERS = {
    "import": Field(
        Message("Open a downloaded folder or a scenario"),
        Message("A .zip from this app, a .toml, or a .zip of a .toml with its tables."),
        "file",
    ),
    "edits": Field(Message("Doses"), kind="whole"),
    "policy.people": Field(Message("People"), "", "whole", 2, 1e9, ("population",)),
    "policy.infected": Field(Message("Infected today"), "", "whole", 1, 1e9, ("infected",)),
    "policy.immune": Field(Message("Immune today"), "", "whole", 0, 1e9),
    "policy.r0": Field(
        Message("R0"),
        Message("How many people one case infects where nobody is immune."),
        "number",
        0.1,
        50,
        ("beta",),
    ),
    "policy.days": Field(
        Message("Days that a case is infectious"), "", "number", 1, 60, ("gamma",)
    ),
    "policy.illness_cost": Field(
        Message("Cost of a day of illness, in doses"),
        Message("A single dose costs 1. At 4, a day of one person's illness is four times as bad."),
        "number",
        0.001,
        1e6,
        ("infection_cost",),
    ),
    "policy.risk": Field(Message("Attitude to risk"), "", "number", 0, 0.99, ("risk",)),
    "policy.most_doses": Field(Message("Most doses in a day"), "", "whole", 1, 1e9, ("max_doses",)),
    "policy.efficacy": Field(
        Message("Protection from one dose (%)"), "", "percent", 1, places=("efficacy",)
    ),
    "policy.exponent": Field(
        Message("How fast the cost of a day's doses rises"),
        Message("At 1, every dose costs the same. Above 1, a rush costs more."),
        "number",
        1,
        3,
        ("cost_exponent",),
    ),
}
FIELDS = (
    _WHERE
    | _OUTBREAK
    | {f"supply.products.*.{key}": field for key, field in _PRODUCT.items()}
    | _SUPPLY
    | _OTHERS
)
# The reader's options, which are the keys of `where.reading` and `outbreak.reading`.
READING = {
    "sheet": Message("Sheet"),
    "name": Message("Column of places"),
    "by": Message("Column of places"),
    "population": Message("Column of people"),
    "time": Message("Column of dates"),
    "value": Message("Column of counts"),
    "kind": Message("What the numbers are"),
    "sum": Message("Rows with the same date"),
    "every": Message("Count by"),
    "start": Message("First date to use"),
    "end": Message("Last date to use"),
    "date_order": Message("Order of the dates"),
    "weeks": Message("Kind of week"),
    "year": Message("Year, if the file has none"),
    "unit": Message("Times that are numbers count"),
    "decimal": Message("Decimal mark"),
    "encoding": Message("Text encoding"),
}
ANSWERS = {
    "kind": {
        "incidence": Message("New cases in each period"),
        "cumulative": Message("A running total"),
        "linelist": Message("Each row is one case"),
    },
    "sum": {"True": Message("Add them up")},
    "every": {"week": Message("Week")},
    "date_order": {
        "dmy": Message("Day, month, year"),
        "mdy": Message("Month, day, year"),
        "ymd": Message("Year, month, day"),
    },
    "weeks": {"epi": Message("Epidemiological, from Sunday"), "iso": Message("ISO, from Monday")},
    "unit": {"day": Message("Days"), "week": Message("Weeks"), "month": Message("Months")},
    "decimal": {",": Message("Comma, as in 0,5"), ".": Message("Point, as in 0.5")},
}
PATHS = {place: path for path, field in FIELDS.items() for place in field.places}
# How the library names a key of the one vaccine, or of a named one.
PRODUCT_KEY = re.compile(r"\[vaccine(?:\] |s\] (?P<name>[^\n]+?)\.)(?P<key>[a-z_]+(?:\.[a-z_]+)?)")


def field_at(path: str) -> Field:
    return FIELDS[re.sub(r"\.\d+\.", ".*.", path)]


def path_of(error: InputError, products: Sequence[str | None]) -> str:
    """The question that an error is about, or "" if none. `products` has the vaccines' names."""
    place, found = error.place, PRODUCT_KEY.search(error.message)
    if found and (path := PATHS.get(f"vaccine.{found['key']}")):
        number = products.index(found["name"]) if found["name"] in products else 0
        return path.replace("*", str(number))
    path = PATHS.get(f"{place.section}.{place.key}") or PATHS.get(place.option or "", "")
    return path.replace("*", "0")
