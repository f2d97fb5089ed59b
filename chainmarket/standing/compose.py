"""The compose file for a chain."""

import json
from pathlib import Path

import jinja2

from broker.accounts import services, slug
from protocol_messages.chain import Stages, to_text
from protocol_messages.topics import escape


def compose_file(chain: Stages, context: str, scenario: str, folder: str | None, owner: int) -> str:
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
        chain=to_text(chain),
        markets={slug(stage.name): escape(stage.name) for stage in chain},
        logins=list(services(chain)),
        context=context,
        scenario=scenario,
        folder=folder,
        owner=owner,
    )
