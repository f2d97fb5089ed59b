"""The options that describe a random chain."""

from typing import Annotated

import typer

from scenarios.errors import InputError

Sizes = Annotated[
    str | None, typer.Option("--bids", metavar="N[,N…]", help="Bids in every market, or in each.")
]
Costs = Annotated[
    list[str] | None,
    typer.Option(
        metavar="DIST",
        help="uniform:LOW:HIGH, normal:MEAN:SD, lognormal:MU:SIGMA or exponential:MEAN; once for all "
        "producers, or once for each. [default: uniform:0:1]",
    ),
]
Values = Annotated[
    str | None,
    typer.Option(metavar="DIST", help="The consumers'. [default: uniform up to twice the typical cost]"),
]


def whole_numbers(text: str, option: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes whole numbers with commas between them, not {text!r}") from None
