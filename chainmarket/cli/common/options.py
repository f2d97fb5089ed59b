"""Options that several commands take."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from chainmarket.text import checked_round_id

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, a bids table or an example.")
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to the terminal.")
]
Protocol = Annotated[
    Literal["symmetric", "pivot"] | None, typer.Option(help="Who holds the auction: all, or one.")
]
Exchange = Annotated[
    Literal["curves", "search"] | None, typer.Option(help="Pass whole curves, or search one price at a time.")
]
Pivot = Annotated[str | None, typer.Option(metavar="MARKET", help="The pivot; by default, the consumers.")]
Rule = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="vcg, trade-reduction, mcafee, alpha-reduction, alpha-payment, k-da, multi-unit-vcg, "
        "zone-reduction, clearing-price, ascending, halving, or your own.",
    ),
]
Alpha = Annotated[str | None, typer.Option(metavar="X", help="The chance that the coin says `reduce`.")]
K = Annotated[
    str | None,
    typer.Option("--k", metavar="X", help="The weight of the lower end, in k-da and clearing-price."),
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", min=0, max=2**63 - 1, help="Makes all that is random repeat.")
]
Coin = Annotated[Literal["reduce", "keep"] | None, typer.Option(help="Fix the coin.")]
Redact = Annotated[bool, typer.Option("--redact", help="Leave bids and bidders' names out of the trace.")]
Steps = Annotated[
    bool,
    typer.Option("--steps", help="Send long curves as steps, not lot by lot. Release 1.0 cannot read those."),
]
AllowInconsistent = Annotated[
    bool, typer.Option("--allow-inconsistent", help="Run a rule under which markets may disagree.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def checked_id(round_id: str | None) -> str | None:
    return None if round_id is None else checked_round_id(round_id)
