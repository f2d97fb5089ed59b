"""The public-coin service: it commits when a round opens, and reveals once every book is closed."""

from market_node.coin import coin
from market_node.service.follower import FollowerRound, misfit
from market_node.service.round import ServiceState
from market_node.service.service import Service
from protocol_messages.coin import Closed, Commitment, Reveal, Toss
from protocol_messages.messages import Message
from protocol_messages.topics import market_address, name_of


class CoinRound(FollowerRound):
    def __init__(self, state: ServiceState, round_id: str, leader: str, toss: Toss, now: float) -> None:
        super().__init__(state, round_id, leader, toss.lifetime, now)
        self._toss = toss
        self._markets = [market_address(name) for name in toss.settings.markets]
        self.peers = {leader: {"toss", "verdict"}, **{market: {"closed"} for market in self._markets}}

    def proceed(self, now: float) -> None:
        if (secret := self.decided(Reveal)) is None:
            if problem := misfit(self.state.layout.stages, self._toss.settings.chain):
                self.fail(problem, now)
                return
            # Journalled before the commitment leaves, so a restart never tosses again.
            secret = coin.toss(self._toss.seed, self._toss.forced)
            self.decide(secret)
        if not self.said(self.leader, Commitment):
            self.say(self.leader, Commitment(digest=coin.commitment(self.id, secret)), now)
        if len(self.all_heard(Closed)) == len(self._markets) and not self.said(self.leader, Reveal):
            # Sources speak first, so they hear last: by then the others are listening.
            self.say_to_all([self.leader, *reversed(self._markets)], secret, now)

    def waiting_for(self) -> str | None:
        unclosed = [name_of(market) for market in self._markets if not self.heard(market, Closed)]
        return f"closed from {', '.join(unclosed)}" if unclosed else "the verdict"


class CoinService(Service[CoinRound]):
    def begin(self, round_id: str, sender: str, message: Message, now: float) -> CoinRound | None:
        return CoinRound(self.state, round_id, sender, message, now) if isinstance(message, Toss) else None
