"""Options that say how to read a case file."""

from typing import Annotated

import typer

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV, TSV, xlsx, xls or ods, also in gzip or zip; - for standard input.",
    ),
]
Time = Annotated[
    str | None,
    typer.Option("--time", metavar="COLUMN", help="Column of dates, weeks or numbers."),
]
Value = Annotated[str | None, typer.Option("--value", metavar="COLUMN", help="Column of counts.")]
Kind = Annotated[
    str | None,
    typer.Option(
        "--kind",
        metavar="KIND",
        help="prevalence (ill at each time), incidence (new cases), cumulative (running total) "
        "or linelist (one row a case).",
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="COLUMN=VALUE",
        help="Keep the rows with this value; COLUMN= keeps empty cells. May be repeated.",
    ),
]
From = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="First date, week or number to keep.")
]
To = Annotated[
    str | None, typer.Option("--to", metavar="TIME", help="Last date, week or number to keep.")
]
Every = Annotated[
    str | None,
    typer.Option("--every", metavar="day|week", help="Regroup days into epidemiological weeks."),
]
Sum = Annotated[bool, typer.Option("--sum", help="Add up the rows that share a time.")]
DateOrder = Annotated[
    str | None,
    typer.Option("--date-order", metavar="dmy|mdy|ymd", help="How to read a date like 01/02/20."),
]
Sheet = Annotated[
    str | None,
    typer.Option("--sheet", metavar="NAME", help="Sheet of a workbook, or file inside a zip."),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar=".|,", help="Decimal mark, where 1.234 is ambiguous."),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="Text encoding, such as cp850."),
]
