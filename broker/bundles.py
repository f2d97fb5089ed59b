"""Several frames in one packet, a line each.

A packet costs the broker and both ends far more than a small frame does. So where many rounds are in flight,
the frames that one step makes for one receiver travel together. Only a run's own processes do this, on its
own broker, where no other program can be listening.

>>> bundled([Packet("tin", b"{1}"), Packet("gold", b"{2}"), Packet("tin", b"{3}")])[0].payload
b'{1}\\n{3}'
"""

from broker.endpoint import Packet

_ROOM = 64 * 1024


def uses_bundles(is_own_broker: bool, rounds_in_flight: int) -> bool:
    """A run's leader and its services must agree on it."""
    return is_own_broker and rounds_in_flight > 1


def bundled(packets: list[Packet]) -> list[Packet]:
    """Each receiver gets its frames in their order. A large frame goes by itself."""
    bundles: list[tuple[Packet, list[bytes]]] = []
    filling: dict[str, tuple[list[bytes], int]] = {}
    for packet in packets:
        frames, size = filling.get(packet.receiver, ([], _ROOM))
        if size + len(packet.payload) >= _ROOM:
            frames, size = [], 0
            bundles.append((packet, frames))
        frames.append(packet.payload)
        filling[packet.receiver] = frames, size + len(packet.payload) + 1
    return [first._replace(payload=b"\n".join(frames)) for first, frames in bundles]


def frames_in(payload: bytes) -> list[bytes]:
    """Our own JSON never has a line break."""
    return payload.split(b"\n")
