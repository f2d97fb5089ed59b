"""All that the helper behind a private chain is told. There is no bid in it."""

import pickle
import sys

from pydantic import ConfigDict

from broker.address import Broker
from market_node.rules.registry import registered
from protocol_messages.chain import Lanes, Stages
from protocol_messages.model import Model
from protocol_messages.settings import Settings
from scenarios.errors import InputError

BROKER = "@broker"
OUT_OF_MEMORY = 12
"""The exit status of a child that ran out of it."""


class LaunchPlan(Model):
    model_config = ConfigDict(ser_json_bytes="hex", val_json_bytes="hex")

    chain: Stages
    lanes: Lanes = ()
    broker: Broker
    embedded: bool
    rounds_in_flight: int
    rule: bytes | None
    """A rule that the run's own program registered, pickled; `path` is where its imports are."""
    path: list[str]


def launch_plan(settings: Settings, broker: Broker, embedded: bool, rounds_in_flight: int = 1) -> LaunchPlan:
    rule = None
    if settings.rule in registered:
        import cloudpickle  # it can send a function that lives only in a script or a notebook

        try:
            rule = cloudpickle.dumps(registered[settings.rule])
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"the rule {settings.rule!r} cannot be sent to the markets: {error}") from None
    return LaunchPlan(
        chain=settings.chain,
        lanes=settings.lanes,
        broker=broker,
        embedded=embedded,
        rounds_in_flight=rounds_in_flight,
        rule=rule,
        path=list(map(str, sys.path)),
    )
