"""Who is there, and whether they can take part in a round.

A short chain is asked by `ping`, and each service spells out its chain. A long one is asked by its digest, so
that the set-up stays linear. A round that brings its own lanes asks by the digest of the markets alone, which
a service of release 1.1 does not know. It answers `status` in place of `present`, and the round is refused.
"""

from collections.abc import Collection, Iterator

from market_node.service.follower import misfit
from protocol_messages.brief import chain_digest, is_long, markets_digest
from protocol_messages.control import Ping, Present, RollCall, Status
from protocol_messages.layout import Layout
from protocol_messages.topics import SERVICES

_TOO_OLD = (
    "it runs a release before 1.2, which cannot read `round_lanes`, and here the lanes differ between "
    "auctions. Upgrade the chain, leave out --attach, or pick one auction with --where"
)


class Roll:
    def __init__(self, layout: Layout, peers: Collection[str], brings_lanes: bool = False) -> None:
        self._layout, self._peers, self.brings_lanes = layout, peers, brings_lanes
        self._digest: str | None = None
        if brings_lanes or is_long(layout):
            self._digest = markets_digest(layout.stages) if brings_lanes else chain_digest(layout)
        self.present: dict[str, Status | Present] = {}
        self.know_the_digest: set[str] = set()
        self._answered_status: set[str] = set()
        self._has_called = False

    @property
    def is_complete(self) -> bool:
        return len(self.present) == len(self._peers)

    def calls(self, is_last: bool) -> Iterator[tuple[str, Ping | RollCall]]:
        """The notes that ask everybody once, with their receivers."""
        yield SERVICES, RollCall(chain=self._digest) if self._digest else Ping()
        if self._digest and (self._has_called or is_last):  # version 1.0 knows no roll call
            yield from ((peer, Ping()) for peer in self._peers if peer not in self.know_the_digest)
        self._has_called = True

    def take(self, sender: str, answer: Status | Present, was_asked: bool) -> str | None:
        """Returns why the sender cannot take part, if it cannot."""
        if isinstance(answer, Status) and (problem := misfit(answer.chain, self._layout.stages)):
            return problem
        if sender not in self._peers:
            return None
        if isinstance(answer, Present):
            if answer.chain == self._digest:
                self.present[sender] = answer
                self.know_the_digest.add(sender)
        elif not self.brings_lanes:
            self.present[sender] = answer
        elif was_asked and sender not in self.know_the_digest:
            # A new service may answer `status` once, if it connected between our roll call and our ping.
            if sender in self._answered_status:
                return _TOO_OLD
            self._answered_status.add(sender)
        return None

    def copy_from(self, earlier: "Roll") -> None:
        """Those who have just answered for another round of the same chain need not be asked again."""
        if (earlier._digest, earlier._layout.stages) == (self._digest, self._layout.stages):
            self.present, self.know_the_digest = dict(earlier.present), set(earlier.know_the_digest)
