"""`chainmarket audit`."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from chainmarket.cli.common import errors, options
from chainmarket.cli.common.tables import Tables
from chainmarket.text import count

if TYPE_CHECKING:
    from chainmarket.research.audit import Audit

_LIES_SHOWN = 10


def audit(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A scenario file, a bids table or an example.")
    ] = None,
    *,
    protocol: options.Protocol = None,
    exchange: options.Exchange = None,
    pivot: options.Pivot = None,
    rule: options.Rule = None,
    alpha: options.Alpha = None,
    k: options.K = None,
    seed: options.Seed = None,
    coin: options.Coin = None,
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
    from chainmarket.research.audit import audit
    from protocol_messages.amounts import plain
    from scenarios.plan import prepare

    loaded = tables.one_auction(scenario).model_copy(update={"expect": None})
    plan = prepare(
        loaded,
        protocol=protocol,
        exchange=exchange,
        pivot=pivot,
        rule=rule,
        alpha=alpha,
        k=k,
        seed=seed,
        coin=coin,
    )
    errors.tell(plan.readings, plan.warnings)
    with terminal.progress("trying lies", 1) as advance:
        found = audit(plan, bidders, advance)
    if as_json:
        print(json.dumps({"version": 1, **asdict(found)}, indent=2, default=plain))
    else:
        console = terminal.console()
        console.print(terminal.text(f"{plan.settings.name}: {terms(plan.settings)}", "bold"), "")
        console.print(terminal.table(["", ""], _findings(found), show_header=False))
        if found.lies:
            headers = ["market", "bidder", ">true bid", ">lie", ">utility if honest", ">if lying", ">gain"]
            console.print("", terminal.table(headers, _lies(found)))
    raise typer.Exit(errors.CHECK_FAILED if found.lies else 0)


def _findings(found: "Audit") -> Iterator[list[str]]:
    from protocol_messages.amounts import plain

    who = f"{found.bidders_tried:,} of {count(found.bidders, 'bidder')}"
    known = f", who know that the coin says {found.coin}" if found.coin else ""
    yield ["tried", f"{count(found.misreports_tried, 'misreport')} by {who}{known}"]
    if found.lies:
        yield [
            "truthful",
            f"no: {count(len(found.lies), 'bidder')} can gain by lying, by up to {plain(found.lies[0].gain)}",
        ]
    else:
        yield ["truthful", "no lie gains anything"]
    share = f" ({found.welfare / found.optimal_welfare:.2%})" if found.optimal_welfare else ""
    yield [
        "efficiency",
        f"welfare {plain(found.welfare)} of an optimal {plain(found.optimal_welfare)}{share}",
    ]
    worst = (
        f" in expectation, and {plain(found.worst_revenue)} at worst"
        if found.worst_revenue != found.revenue
        else ""
    )
    yield [
        "budget",
        f"{'a deficit' if found.revenue < 0 else 'balanced'}: revenue is {plain(found.revenue)}{worst}",
    ]


def _lies(found: "Audit") -> Iterator[list[str]]:
    from chainmarket.traces.wording import step_text
    from protocol_messages.amounts import plain

    for lie in found.lies[:_LIES_SHOWN]:
        claims = [", ".join(step_text(*step) for step in steps) for steps in (lie.true_steps, lie.steps)]
        yield [lie.market, lie.bidder, *claims, *map(plain, (lie.honest_utility, lie.utility, lie.gain))]
