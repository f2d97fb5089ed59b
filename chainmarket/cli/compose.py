"""`chainmarket compose`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli.common import files, options
from chainmarket.text import printable


def compose(
    scenario: options.Scenario,
    output: options.Output = None,
    context: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="A chainmarket checkout to build from. [default: this folder, or a copy]"
        ),
    ] = None,
) -> None:
    """Write a compose file for a scenario's chain."""
    from chainmarket.presentation import terminal
    from chainmarket.standing.compose import compose_file, owner_to_run_as, write_build_context
    from scenarios.firms import to_text
    from scenarios.load import examples, load_auctions, locate
    from scenarios.plan import prepare

    def relative(path: Path) -> str:
        """Compose reads paths from where its file is."""
        return Path(os.path.relpath(path, output.parent if output else Path())).as_posix()

    plan, path = prepare(next(iter(load_auctions(scenario, None, {}).values()))), locate(scenario)
    files.check_writable(output)
    if context is None and (Path("Dockerfile").exists() and Path("market_node").is_dir()):
        context = Path()
    elif context is None:
        context = (output.parent if output else Path()) / "chainmarket-image"
        write_build_context(context)
        typer.echo(printable(f"wrote {context}, from which the images are built"), err=True)
    elif not (context / "Dockerfile").exists():
        terminal.warn(f"{context.absolute()} has no Dockerfile; point --context at a chainmarket checkout")
    layout, firms = plan.settings.layout, to_text(plan.firms)
    if path == examples().get(scenario):
        text = compose_file(layout, relative(context), scenario, None, None, firms)
    else:
        folder = f"./{relative(path.parent)}"
        text = compose_file(
            layout, relative(context), f"/work/{path.name}", folder, owner_to_run_as(plan.origin.files), firms
        )
    with files.output(output) as file:
        file.write(text)
