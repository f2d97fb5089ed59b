"""The compose file for a chain."""

import json
import shutil
import stat
from collections.abc import Sequence
from importlib.metadata import distribution
from pathlib import Path

import jinja2

from broker.accounts import CONSOLE, logins, slug
from chainmarket.import_order import PACKAGES
from protocol_messages.brief import chain_digest
from protocol_messages.layout import Layout
from protocol_messages.layout_text import to_text
from protocol_messages.topics import escape


def compose_file(
    layout: Layout, context: str, scenario: str, folder: str | None, owner: int | None, firms: str = ""
) -> str:
    """`scenario` is what the operator replays at start: an example, or a file in `folder`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    # JSON is YAML, and Compose reads a lone $ as the start of a variable.
    environment.filters["quoted"] = lambda text: json.dumps(text.replace("$", "$$"), ensure_ascii=False)
    return environment.get_template("compose.yml.j2").render(
        chain=to_text(layout),
        chain_id=chain_digest(layout)[:8],  # the broker's image has a folder for each of its chain's logins
        release=distribution("chainmarket").version,
        firms=firms,
        markets=[(_service_name(name), slug(name), escape(name)) for name in layout.markets],
        logins=logins(layout.stages),
        console=CONSOLE if "console" in layout.markets else "console",
        context=context,
        scenario=scenario,
        folder=folder,
        owner=owner,
    )


def _service_name(market: str) -> str:
    """It becomes part of an image's name, which must end in a letter or a digit."""
    name = slug(market)
    return f"market_{name}0" if name.endswith("-") else name


def owner_to_run_as(files: Sequence[Path]) -> int | None:
    """Who can read a scenario and its tables in a container; None if the usual user can."""
    scenario = files[0]
    if all(path.stat().st_mode & stat.S_IROTH for path in (*files, scenario.absolute().parent)):
        return scenario.stat().st_uid or None
    return scenario.stat().st_uid


def write_build_context(folder: Path) -> None:
    """The installed package as a source tree that the Dockerfile can build, for those who have no clone."""
    root = Path(__file__).parents[2]
    folder.mkdir(exist_ok=True)
    for name in ("Dockerfile", "pyproject.toml", "README.md", "LICENSE"):
        # A wheel carries these in its metadata.
        packaged = distribution("chainmarket").read_text(f"extra_metadata/{name}")
        is_clone = (root / "Dockerfile").exists() and (root / "pyproject.toml").exists()
        (folder / name).write_text((root / name).read_text("utf-8") if is_clone else packaged or "", "utf-8")
    for package in (*PACKAGES, "chainmarket"):
        shutil.rmtree(folder / package, ignore_errors=True)
        shutil.copytree(root / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
