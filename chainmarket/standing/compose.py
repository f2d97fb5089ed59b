"""The compose file for a chain."""

import json
from pathlib import Path

import jinja2

from broker.accounts import services, slug
from protocol_messages.layout import Layout
from protocol_messages.layout_text import to_text
from protocol_messages.topics import escape


def compose_file(layout: Layout, context: str, scenario: str, folder: str | None, owner: int) -> str:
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
        markets={slug(stage.name): escape(stage.name) for stage in layout.stages},
        logins=list(services(layout.stages)),
        context=context,
        scenario=scenario,
        folder=folder,
        owner=owner,
    )
