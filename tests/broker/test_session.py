"""Reliable delivery between two sessions, with no network but a list."""

import random

import pytest

from broker.session import Session
from broker.stream import WINDOW, Pace
from protocol_messages.auction import Size, SupplySteps
from protocol_messages.control import Bids
from protocol_messages.curve import Curve
from protocol_messages.frames import decode
from protocol_messages.limits import MAX_PACKET_BYTES


class End:
    def __init__(self, address, epoch=1):
        self.address, self.outbox, self.received = address, [], []
        self.session = Session(address, "r", epoch, Pace(), self.outbox)


def converse(a, b, dice=None, seconds=600):
    """With dice, a third of the packets are lost, a third are doubled, and all are shuffled."""
    sent = []
    for now in range(seconds):
        for sender, receiver in ((a, b), (b, a)):
            sender.session.tick(now)
            packets = [p.payload for p in sender.outbox for _ in range(dice.randrange(3) if dice else 1)]
            sender.outbox.clear()
            sent.append(packets)
            for payload in dice.sample(packets, len(packets)) if dice else packets:
                receiver.received += receiver.session.receive(
                    sender.address, decode(payload), len(payload), now
                )
    return sent


@pytest.mark.parametrize("seed", range(5))
def test_messages_arrive_once_and_in_order_whatever_the_network_does(seed):
    a, b = End("a"), End("b")
    messages = [*(Size(n=n) for n in range(20)), SupplySteps.of(Curve.of(range(100_000)), 0), Size(n=0)]
    for message in messages:
        a.session.send("b", message, 0)
    converse(a, b, random.Random(seed))
    assert b.received == messages
    assert a.session.settled("b")
    assert a.session.meter.counters({}).sent["resend"].messages > 0
    assert a.session.meter.traffic().prices_sent == b.session.meter.traffic().prices_received == 100_000


def test_a_large_message_goes_in_small_frames_a_window_at_a_time():
    a, b = End("a"), End("b")
    names = ['"\\🍋' * 50] * 6000  # what grows most when quoted, and must not be cut inside a character
    bids = Bids(decimals=0, prices=[1] * 6000, quantities=None, bidders=names)
    a.session.send("b", bids, 0)
    assert len(a.outbox) == 1  # until the link has shown its speed
    sent = converse(a, b, seconds=40)
    assert 2 < max(map(len, sent[::2])) <= WINDOW
    assert max(len(payload) for burst in sent for payload in burst) < MAX_PACKET_BYTES - 1000
    assert b.received == [bids]


def test_a_restarted_peer_hears_everything_again_and_what_it_repeats_is_dropped():
    a, b = End("a"), End("b")
    a.session.send("b", Size(n=1), 0)
    b.session.send("a", Size(n=2), 0)
    converse(a, b, seconds=3)
    b = End("b", epoch=2)
    b.session.rejoin("a", 0)
    b.session.send("a", Size(n=2), 0)
    b.session.send("a", Size(n=3), 0)
    converse(a, b, seconds=3)
    assert (a.received, b.received) == ([Size(n=2), Size(n=3)], [Size(n=1)])


def test_a_full_window_is_acknowledged_at_once():
    a, b = End("a"), End("b")
    for n in range(WINDOW):
        assert b.session.due > 0
        a.session.send("b", Size(n=n), 0)
        payload = a.outbox.pop().payload
        assert list(b.session.receive("a", decode(payload), len(payload), 0)) == [Size(n=n)]
    assert b.session.due == 0
