"""Completing the history from the coordinator, after the console was down or has missed a message."""

from broker.address import Broker
from broker.link import LinkError, NoAnswerError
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
        self._is_asking = False
        self.problem: str | None = None
        """Why the coordinator could not give all that the history lacks."""

    @property
    def is_due(self) -> bool:
        return self._is_asking or self._recording.may_lack_something

    async def if_due(self) -> None:
        if not (self.is_due and self._watch.is_up(COORDINATOR)):
            return
        # Cleared first, so that what is missed while we ask makes us ask again.
        self._is_asking, self._recording.may_lack_something = True, False
        try:
            self.problem = await self._fetch_what_is_lacking()
        except (LinkError, NoAnswerError):
            self._recording.may_lack_something = True
            return
        except InputError as error:
            self.problem = str(error)
        finally:
            self._is_asking = False
        self._changes.announce(ROUND)

    async def _fetch_what_is_lacking(self) -> str | None:
        """One round that cannot be had does not hold up the others. Returns why the first could not."""
        problem = None
        async with connected_client(RUN, self._broker) as client:
            for past in await past_rounds(client):
                if past.is_decided and self._recording.lacks(past.id):
                    try:
                        self._recording.complete(await recover(client, past))
                    except InputError as error:
                        problem = problem or str(error)
        return problem
