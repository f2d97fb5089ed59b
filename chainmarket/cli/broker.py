"""`chainmarket broker`."""

from pathlib import Path
from typing import Annotated

import typer

from chainmarket.cli.common.connection import Namespace
from chainmarket.cli.common.services import DEFAULT_STATE, State, check_posix, parse_chain
from scenarios.errors import InputError


def broker(
    chain: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", envvar="CHAINMARKET_CHAIN", help="The markets to make logins for."),
    ] = None,
    namespace: Namespace = "main",
    state: State = DEFAULT_STATE,
    host: Annotated[
        str, typer.Option(envvar="CHAINMARKET_LISTEN_HOST", help="Where to listen.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, envvar="CHAINMARKET_LISTEN_PORT")] = 1883,
    cert_file: Annotated[
        Path | None,
        typer.Option(exists=True, envvar="CHAINMARKET_CERT_FILE", help="Serve mqtts:// with this."),
    ] = None,
    key_file: Annotated[
        Path | None, typer.Option(exists=True, envvar="CHAINMARKET_KEY_FILE", help="The certificate's key.")
    ] = None,
    client_ca_file: Annotated[
        Path | None,
        typer.Option(
            exists=True, envvar="CHAINMARKET_CLIENT_CA_FILE", help="Admit only certificates from this CA."
        ),
    ] = None,
    no_logins: Annotated[
        bool, typer.Option("--open", help="Run the embedded broker instead: no logins, loopback only.")
    ] = False,
) -> None:
    """Run Mosquitto with logins and access rules for a chain."""
    from chainmarket.running.children import allow_many_files

    allow_many_files()
    if no_logins:
        if host != "127.0.0.1" or cert_file or client_ca_file:
            raise InputError("--open has no logins and no TLS, so it listens on 127.0.0.1 only")
        _run_open_broker(port)
        return
    check_posix()
    from broker import mosquitto

    if chain is None:
        raise InputError("name the markets with --chain a,b,c, or use --open for a broker without logins")
    if (cert_file is None) != (key_file is None):
        raise InputError("--cert-file and --key-file go together")
    if client_ca_file and not cert_file:
        raise InputError("--client-ca-file needs --cert-file and --key-file")
    try:
        tls = mosquitto.Tls(cert_file, key_file, client_ca_file) if cert_file and key_file else None
        mosquitto.run(state, namespace, parse_chain(chain).stages, host, port, tls)
    except ValueError as error:
        raise InputError(str(error)) from None


def _run_open_broker(port: int) -> None:
    import socket
    from contextlib import suppress

    from broker import embedded, loop

    with socket.create_server(("127.0.0.1", port)) as listener, suppress(KeyboardInterrupt):
        typer.echo(f"listening on mqtt://127.0.0.1:{port}, without logins", err=True)
        loop.run(embedded.serve(listener))
