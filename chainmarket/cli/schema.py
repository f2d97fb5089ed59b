"""`chainmarket schema`."""

import json
from typing import Annotated, Literal

import typer


def schema(
    what: Annotated[
        Literal["scenario", "frame"], typer.Argument(help="A frame is one MQTT payload, with its message.")
    ],
) -> None:
    """Print the JSON Schema of scenario files or of messages."""
    from protocol_messages.frames import Frame
    from scenarios.schema import Scenario

    document = (Scenario if what == "scenario" else Frame).model_json_schema()
    if what == "scenario":
        document["properties"]["$schema"] = {"type": "string"}
        # A distribution also looks like a mapping of bidders, so "exactly one form" would refuse it.
        bids = document["$defs"]["Market"]["properties"]["bids"]
        bids["anyOf"] = bids.pop("oneOf")
    print(json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **document}, indent=1))
