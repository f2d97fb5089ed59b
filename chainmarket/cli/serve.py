"""`chainmarket serve`."""

from contextlib import closing
from typing import Annotated
from urllib.parse import urlsplit

import typer

from chainmarket.cli.common import errors, files
from chainmarket.cli.common.connection import Connecting, call
from chainmarket.cli.common.services import DEFAULT_STATE, HealthFile, State
from scenarios.errors import InputError


def serve(
    context: typer.Context,
    scenario: Annotated[
        str, typer.Argument(help="It gives the chain, the usual terms, and the values to deal to bidders.")
    ] = "lemonade",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The console's port; 0 for any.")] = 8080,
    host: Annotated[str, typer.Option(help="The address at which the console listens.")] = "127.0.0.1",
    public_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL", envvar="CHAINMARKET_PUBLIC_URL", help="Where browsers find it, if elsewhere."
        ),
    ] = None,
    state: State = DEFAULT_STATE,
    broker_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The embedded broker's port, on loopback; 0 for any.")
    ] = 0,
    attach: Annotated[bool, typer.Option("--attach", help="Use the chain standing at --broker.")] = False,
    *,
    connection: Connecting,
    health_file: HealthFile = None,
    repeat_link: Annotated[bool, typer.Option("--repeat-link", hidden=True)] = False,
    published_at: Annotated[str | None, typer.Option(hidden=True)] = None,  # Compose's default --public-url
) -> None:
    """Start a standing chain and its web console."""
    from chainmarket.running.launcher import Launcher

    public_url = public_url or published_at
    if connection.url and not attach:
        raise InputError("`serve` starts a broker of its own; add --attach to use the chain at --broker")
    files.check_writable(health_file)
    # First of all, so that it starts up while the imports below and the scenario load.
    launcher = None if attach else context.with_resource(closing(Launcher("chainmarket.standing.own_chain")))

    from chainmarket.console import server
    from chainmarket.presentation.terminal import warn
    from scenarios.load import load_auctions
    from scenarios.plan import prepare

    served = next(iter(load_auctions(scenario, None, {}).values()))
    plan = prepare(served)
    errors.tell(plan.origin.readings, plan.warnings)
    if host in ("0.0.0.0", "::") and not public_url:
        warn("other machines get in only under a name that the console knows; give it with --public-url")

    def say(link: str) -> None:
        typer.echo("The console is up. Sign in with this link, and keep it to yourself:", err=True)
        print(link, flush=True)

    site = server.Site(host, port, _checked(public_url), state, health_file, repeat_link)
    chain = (launcher, connection.namespace, broker_port) if launcher else connection.broker()
    call(server.run(served, plan, site, chain, say))


def _checked(url: str | None) -> str | None:
    """As a browser spells an origin."""
    if not url:
        return None
    try:
        parts = urlsplit(url.lower())
        is_usual_port = parts.port == {"http": 80, "https": 443}[parts.scheme]
    except (KeyError, ValueError):
        parts = None
    if parts is None or not parts.hostname or parts.path.strip("/") or parts.query or parts.username:
        raise InputError(f"--public-url is like http://192.168.1.20:8080, with no path; not {url!r}")
    return f"{parts.scheme}://{parts.netloc.rpartition(':')[0] if is_usual_port else parts.netloc}"
