from broker.stream import Outbound, Pace
from protocol_messages.frames import Ack


def ack(following):
    return Ack(epoch=1, next=following)


def test_a_restarted_peer_may_acknowledge_frames_that_were_already_on_their_way():
    stream = Outbound(Pace())
    stream.frames += [bytes([number]) * 120_000 for number in range(5)]
    assert len(stream.release(now=0)) == 1
    stream.acknowledge(ack(1), now=0.1)
    assert stream.release(now=0.1) == stream.frames[1:3]

    stream.rewind()
    assert stream.release(now=0.2) == stream.frames[:2]  # the window has no room for frame 2
    stream.acknowledge(ack(3), now=0.3)
    assert stream.release(now=0.3) == stream.frames[3:]


def test_an_ack_for_frames_that_were_never_sent_is_ignored():
    stream = Outbound(Pace())
    stream.frames += [bytes(120_000)] * 3
    stream.release(now=0)
    stream.rewind()
    stream.release(now=0.1)
    stream.acknowledge(ack(2), now=0.2)
    assert stream.unacknowledged_bytes == 360_000
