"""An operator's requests to the coordinator."""

import secrets
import time
from collections.abc import Callable, Collection

from broker.address import Broker
from broker.link import NoAnswerError
from chainmarket.running.client import PATIENCE, Client, Note, connected_client
from chainmarket.running.releases import Need, check_releases, in_one_message, needs_of, too_old_among
from chainmarket.running.services import addresses
from chainmarket.standing.bidder import submit
from market_node.protocols.choice import check_fit
from market_node.rules.registry import find, rules_for
from protocol_messages.amounts import to_lots
from protocol_messages.control import Ping, Status
from protocol_messages.firms import Firm
from protocol_messages.forms import steps_threshold
from protocol_messages.live import DECIDED, Ask, CloseRound, OpenRound, Phase, Receipt, Remove, RoundState
from protocol_messages.messages import Message
from protocol_messages.settings import Settings, Ties
from protocol_messages.topics import COORDINATOR, RUN, market_address
from scenarios.errors import InputError
from scenarios.plan import Overrides, prepare
from scenarios.schema import Scenario, without_bids

_WHOM = "the coordinator"
_ANY: set[Phase] = {"opening", "open", "closing", *DECIDED}


def new_round_id() -> str:
    return time.strftime("%Y%m%d-%H%M%S-", time.gmtime()) + secrets.token_hex(2)


async def open_round(
    broker: Broker,
    round_id: str,
    deadline: float,
    timeout: float,
    decimals: int,
    ties: Ties,
    terms: Overrides,
    steps: bool = False,
    firms: tuple[Firm, ...] | None = None,
) -> RoundState:
    """Without `firms`, the round has the coordinator's."""
    if not (0 < deadline < 1e9 and 0 < timeout < 1e9):
        raise InputError("the deadline and the timeout are numbers of seconds above 0")
    async with connected_client(RUN, broker) as client:
        status = await chain_status(client)
        markets = without_bids(status.chain)
        scenario = Scenario(name=round_id, markets=markets, lanes=status.lanes, decimals=decimals, ties=ties)
        firms = status.firms if firms is None else firms
        if firms and not terms.get("rule"):
            terms = terms | Overrides(rule=rules_for(scenario.layout.shape, has_firms=True)[0])
        plan = prepare(scenario, **terms)
        settings = _with_firms(plan.settings, firms)
        services = [COORDINATOR, *addresses(status.chain)]
        await check_releases(client, status.chain, services, needs_of(settings, steps))
        request = OpenRound(
            id=secrets.token_hex(8),
            settings=settings,
            deadline=deadline,
            timeout=timeout,
            seed=plan.seed,
            forced=plan.coin,
            steps_above=steps_threshold(settings, steps, overheard=True),
        )
        await _until(client, round_id, request, _ANY, PATIENCE)
        return (await _until(client, round_id, Ask(), _ANY - {"opening"}, None))[1]


def _with_firms(settings: Settings, firms: tuple[Firm, ...]) -> Settings:
    if not firms:
        return settings
    settings = settings.model_copy(update={"firms": firms})
    try:
        check_fit(find(settings.rule), settings, allow_inconsistent=False)
    except ValueError as error:
        raise InputError(str(error)) from None
    if misfits := [firm.in_words for firm in firms if to_lots(firm.capacity or 0, settings.lot) is None]:
        raise InputError(f"a firm's {misfits[0]} is no multiple of the lot; give a smaller --lot")
    return settings


async def visit_round(
    broker: Broker,
    round_id: str | None,
    close: bool,
    wait: bool,
    warn: Callable[[str], None] = lambda _: None,
) -> tuple[str, RoundState]:
    """The state of a round, by default the latest, after closing it or waiting for its verdict if asked."""
    async with connected_client(RUN, broker) as client:
        round_id, state = await _until(client, round_id, Ask(), _ANY, PATIENCE)
        if (close or wait) and state.phase not in DECIDED:
            # The round has a timeout of its own, and a restarted coordinator will still answer.
            _, state = await _until(client, round_id, CloseRound() if close else Ask(), DECIDED, None)
        for bidder, market in sorted(client.floods):
            warn(f"bidder {bidder!r} flooded market {market!r}; `chainmarket remove-bidder` shuts it out")
        return round_id, state


async def state_of(client: Client, round_id: str) -> RoundState:
    return (await _until(client, round_id, Ask(), _ANY, PATIENCE))[1]


async def chain_status(client: Client) -> Status:
    answer = await client.call(Note(COORDINATOR, None, Ping()), _from_coordinator(Status), _WHOM, PATIENCE)
    assert isinstance(answer.message, Status)
    return answer.message


async def take_back(broker: Broker, bidder: str) -> dict[str, str]:
    """Remove a bidder from the open round. Says what became of its bid in each market where it had one."""
    answers = {}
    async with connected_client(RUN, broker) as client:
        chain = (await chain_status(client)).chain
        markets = {market_address(stage.name): stage.name for stage in chain}
        too_old = await too_old_among(client, chain, markets, [Need((1, 1), "a removal")])
        for market in (name for address, name in markets.items() if address not in too_old):
            receipt = await submit(client, market, None, Remove(bidder=bidder, id=secrets.token_hex(8)))
            if receipt.reason:
                answers[market] = receipt.reason
    if too_old:
        raise NoAnswerError(in_one_message(too_old.values()))
    return answers


def _from_coordinator(kind: type) -> Callable[[Note], bool]:
    return lambda note: note.peer == COORDINATOR and isinstance(note.message, kind)


async def _until(
    client: Client, round_id: str | None, request: Message, phases: Collection[Phase], timeout: float | None
) -> tuple[str, RoundState]:
    def wanted(note: Note) -> bool:
        if note.peer != COORDINATOR or round_id not in (None, note.round):
            return False
        reached = isinstance(note.message, RoundState) and note.message.phase in phases
        return reached or (isinstance(note.message, Receipt) and note.round == round_id)

    _, answered, message = await client.call(Note(COORDINATOR, round_id, request), wanted, _WHOM, timeout)
    if isinstance(message, Receipt):
        raise InputError(message.reason)
    assert answered is not None
    assert isinstance(message, RoundState)
    return answered, message
