"""`chainmarket generate`."""

from typing import Annotated

import typer

from chainmarket.cli.common import files, options
from chainmarket.cli.common.random_chains import Costs, Sizes, Values, whole_numbers


def generate(
    markets: Annotated[
        int | None, typer.Option(metavar="N", help="The length of the chain. [default: 3]")
    ] = None,
    bids: Sizes = "10",
    costs: Costs = None,
    values: Values = None,
    decimals: Annotated[int, typer.Option(min=0, max=18, help="Decimal places of the bids.")] = 3,
    seed: options.Seed = None,
    compact: Annotated[
        bool, typer.Option("--compact", help="Write the distributions, not their draws.")
    ] = False,
    output: options.Output = None,
) -> None:
    """Write a random scenario."""
    from market_node.coin.coin import fresh_seed
    from scenarios.generate import as_yaml, random_chain
    from scenarios.plan import prepare

    sizes = whole_numbers(bids or "", "--bids")
    scenario = random_chain(markets or (len(sizes) if sizes[1:] else 3), sizes, costs or (), values)
    scenario = scenario.model_copy(
        update={"decimals": decimals, "seed": fresh_seed() if seed is None else seed}
    )
    books = None if compact else prepare(scenario).books
    with files.output(output) as file:
        file.writelines(f"{lines}\n" for lines in as_yaml(scenario, books))
