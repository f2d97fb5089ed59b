"""All that the pages work with."""

from dataclasses import dataclass

from starlette.requests import HTTPConnection

from broker.address import Broker
from chainmarket.console.catch_up import CatchUp
from chainmarket.console.changes import Changes
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.conductor import Conductor
from chainmarket.console.classroom.dealer import Dealer
from chainmarket.console.classroom.series import Series
from chainmarket.console.people import People
from chainmarket.console.presence import Presence
from chainmarket.console.recording import Recording
from chainmarket.console.scenario_runs.drafts import Drafts
from chainmarket.console.scenario_runs.runner import Runner
from chainmarket.console.sign_in import Door
from chainmarket.console.watch import Watch
from chainmarket.standing.history import History
from protocol_messages.settings import Settings


@dataclass(frozen=True)
class Console:
    settings: Settings
    """The scenario's, which are the usual terms of a live round."""
    broker: Broker
    url: str
    """What links and the QR code start with."""
    door: Door
    people: People
    history: History
    recording: Recording
    watch: Watch
    changes: Changes
    drafts: Drafts
    runner: Runner
    presence: Presence
    dealer: Dealer
    classes: Classes
    conductor: Conductor
    series: Series
    catch_up: CatchUp

    @property
    def is_secure(self) -> bool:
        """Whether cookies are for HTTPS alone."""
        return self.url.startswith("https:")


def console_of(request: HTTPConnection) -> Console:
    console: Console = request.app.state.console
    return console
