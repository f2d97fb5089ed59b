"""Completing the history from the coordinator, after the console was down or has missed a message."""

from broker.address import Broker
from broker.link import NoAnswerError
from chainmarket.console.changes import ROUND, Changes
from chainmarket.console.recording import Recording
from chainmarket.console.watch import Watch
from chainmarket.running.client import connected_client
from chainmarket.standing.recovery import past_rounds, recover
from protocol_messages.topics import COORDINATOR, RUN
from scenarios.errors import InputError


class CatchUp:
    def __init__(self, broker: Broker, recording: Recording, watch: Watch, changes: Changes) -> None:
        self._broker, self._recording, self._watch, self._changes = broker, recording, watch, changes
        self._misses_made_good = 0
        self.problem: str | None = None
        """Why the coordinator cannot help."""

    @property
    def is_due(self) -> bool:
        return self._misses_made_good < self._recording.misses

    async def if_due(self) -> None:
        if not (self.is_due and self._watch.is_up(COORDINATOR)):
            return
        misses = self._recording.misses
        try:
            async with connected_client(RUN, self._broker) as client:
                for past in await past_rounds(client):
                    if past.is_decided and self._recording.lacks(past.id):
                        self._recording.complete(await recover(client, past))
            self.problem = None
        except NoAnswerError:
            return
        except InputError as error:
            self.problem = str(error)
        self._misses_made_good = misses
        self._changes.announce(ROUND)
