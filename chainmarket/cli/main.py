"""The `chainmarket` command, and how its errors become exit statuses."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from chainmarket.cli.common.errors import BAD_INPUT, UNFINISHED, complain
from chainmarket.cli.common.groups import with_groups
from chainmarket.cli.common.headings import WithHeadings
from chainmarket.garbage import collect_seldom
from scenarios.errors import InputError, UnfinishedError

_HEADINGS = {
    "Clear auctions": ["run", "examples", "generate", "schema"],
    "Check and explain": ["verify", "trace", "replay", "audit"],
    "Research": ["experiment", "play", "bounds", "sweep"],
    "Live rounds and classes": ["serve", "sign-in", "round", "bid", "add-bidder", "remove-bidder"],
    "Deploy a chain": ["compose", "broker", "node", "coin", "coordinator"],
}
_NAMES = [name for names in _HEADINGS.values() for name in names]


class _Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in _HEADINGS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(100)) for name in names]
                )

    def invoke(self, ctx: Any) -> Any:
        """Newer versions of typer check options with pydantic, and pass its words on."""
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            from pydantic import ValidationError

            from protocol_messages.causes import first_problem

            if isinstance(error.__cause__, ValidationError):
                error.message = first_problem(error.__cause__)
            raise


def application(names: Iterable[str] = _NAMES) -> typer.Typer:
    """With these commands. Each is in the module of its name, as a function of that name or as an `app`."""
    app = typer.Typer(
        cls=_Commands,
        help="Supply-chain auctions as markets that pass messages. Try: chainmarket run lemonade",
        epilog="Exit status: 0 done and all checks hold, 1 a check failed, 2 bad input, 3 could not finish.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_options)
    for name in names:
        in_python = name.replace("-", "_")
        module = import_module(f"chainmarket.cli.{in_python}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            settings = {"ignore_unknown_options": name == "bid"}  # a negative price looks like an option
            app.command(name, cls=WithHeadings, context_settings=settings)(
                with_groups(getattr(module, in_python))
            )
    return app


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"chainmarket {version('chainmarket')}")
        raise typer.Exit


def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks and logs; goes anywhere.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    debug = len(arguments) < len(sys.argv[1:])
    if debug:
        logging.basicConfig(level=logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an arrow must not end a run on an old console
    # Nothing here uses BLAS or a plugin of pydantic's, and both slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    collect_seldom()
    atexit.register(gc.freeze)  # a last collection of every imported object is a tenth of a short run
    try:
        # Declaring the options of all commands takes a twentieth of a short run.
        asked = [name for name in arguments[:1] if name in _NAMES]
        application(asked or _NAMES)(arguments, prog_name="chainmarket")
    except SystemExit as leaving:
        if leaving.code == 130:  # typer's status for Ctrl-C
            _fail("interrupted", UNFINISHED)
        raise
    except MemoryError:
        _fail("memory ran out, and nothing is awarded; use fewer bids, or a machine with more", UNFINISHED)
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        from pydantic import ValidationError

        from market_node.programme.highs import UnsolvedError
        from market_node.rules.rule import RuleError
        from protocol_messages.causes import first_problem

        if isinstance(error, ValidationError):
            _fail(first_problem(error), BAD_INPUT)
        if isinstance(error, InputError | RuleError):
            _fail(str(error), BAD_INPUT)
        if isinstance(error, UnfinishedError | UnsolvedError | OSError):
            _fail(str(error), UNFINISHED)
        _fail(f"unexpected {error!r}; --debug shows where", UNFINISHED)


def _fail(message: str, status: int) -> NoReturn:
    complain(message)
    sys.exit(status)
