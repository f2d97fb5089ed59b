"""`chainmarket compose`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli.common import files, options


def compose(
    scenario: options.Scenario,
    output: options.Output = None,
    context: Annotated[
        Path, typer.Option(metavar="FOLDER", help="The chainmarket checkout that the images are built from.")
    ] = Path(),
) -> None:
    """Write a compose file for a scenario's chain."""
    from chainmarket.presentation import terminal
    from chainmarket.standing.compose import compose_file
    from scenarios.load import examples, load_auctions, locate
    from scenarios.plan import prepare

    def relative(path: Path) -> str:
        """Compose reads paths from where its file is."""
        return Path(os.path.relpath(path, output.parent if output else Path())).as_posix()

    layout, path = (
        prepare(next(iter(load_auctions(scenario, None, {}).values()))).settings.layout,
        locate(scenario),
    )
    if not (context / "Dockerfile").exists():
        terminal.warn(f"{context.absolute()} has no Dockerfile; point --context at a chainmarket checkout")
    if path == examples().get(scenario):
        text = compose_file(layout, relative(context), scenario, None, 0)
    else:
        folder = f"./{relative(path.parent)}"
        text = compose_file(layout, relative(context), f"/work/{path.name}", folder, path.stat().st_uid)
    with files.output(output) as file:
        file.write(text)
