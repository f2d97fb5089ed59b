"""`chainmarket audit`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from chainmarket.cli.common import errors, options
from chainmarket.cli.common.tables import Tables
from chainmarket.cli.common.terms import Terms

_LIES_SHOWN = 10


def audit(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A scenario file, a bids table or an example.")
    ] = None,
    *,
    overrides: Terms,
    bidders: Annotated[
        int, typer.Option(metavar="N", min=1, help="Try N a market, nearest the margin.")
    ] = 100,
    tables: Tables,
    as_json: options.Json = False,
) -> None:
    """Look for a bidder who gains by lying.

    Exits 1 if there is one. With --coin, bidders know the coin. Without it, they weigh both sides.
    """
    from chainmarket.presentation import terminal
    from chainmarket.presentation.report import terms
    from chainmarket.research.audit.findings import LIE_TITLES, audit, findings, lie_row
    from protocol_messages.amounts import plain
    from scenarios.plan import prepare

    loaded = tables.one_auction(scenario).model_copy(update={"expect": None})
    plan = prepare(loaded, **overrides)
    errors.tell(plan.origin.readings, plan.warnings)
    with terminal.progress("trying lies", 1) as advance:
        found = audit(plan, bidders, advance)
    if as_json:
        print(json.dumps({"version": 1, **asdict(found)}, indent=2, default=plain))
    else:
        console = terminal.console()
        console.print(terminal.text(f"{plan.settings.name}: {terms(plan.settings)}", "bold"), "")
        console.print(terminal.table(["", ""], findings(found), show_header=False))
        if found.lies:
            headers = [*LIE_TITLES[:2], *(f">{title}" for title in LIE_TITLES[2:])]
            console.print("", terminal.table(headers, map(lie_row, found.lies[:_LIES_SHOWN])))
    raise typer.Exit(errors.CHECK_FAILED if found.lies else 0)
