"""The rare frame that is too large for a packet and is no part of a stream, such as a long chain's status.

The link cuts it into pieces and puts it together again, so nothing above the link sees them.
"""

import secrets
from typing import Annotated, Literal

from pydantic import Field, ValidationError

from protocol_messages.frames import slices
from protocol_messages.limits import MAX_PACKET_BYTES
from protocol_messages.model import Model

_MARK = b'{"v":1,"piece":'
_ENVELOPE = 128
_MOST_PIECES = 64
_MOST_SENDERS = 16


class _Piece(Model):
    v: Literal[1] = 1
    piece: Annotated[int, Field(ge=0, lt=_MOST_PIECES)]
    of: Annotated[int, Field(ge=2, le=_MOST_PIECES)]
    id: Annotated[str, Field(max_length=16)]
    text: str


def cut(payload: bytes, topic: str) -> list[bytes]:
    room = MAX_PACKET_BYTES - _ENVELOPE - len(topic)
    if len(payload) <= room:
        return [payload]
    texts, name = list(slices(payload, room)), secrets.token_hex(4)
    pieces = (
        _Piece.model_construct(piece=index, of=len(texts), id=name, text=text)
        for index, text in enumerate(texts)
    )
    return [piece.model_dump_json().encode() for piece in pieces]


class Joiner:
    """Holds at most one unfinished frame for each of a few topics."""

    def __init__(self) -> None:
        self._unfinished: dict[str, tuple[str, dict[int, str]]] = {}

    def take(self, topic: str, payload: bytes) -> bytes | None:
        """The payload as it is, or a whole frame, or None while pieces are missing."""
        if not payload.startswith(_MARK):
            return payload
        try:
            piece = _Piece.model_validate_json(payload)
        except ValidationError:
            return payload
        name, texts = self._unfinished.pop(topic, (piece.id, {}))
        texts = (texts if name == piece.id else {}) | {piece.piece: piece.text}
        if all(index in texts for index in range(piece.of)):
            return "".join(texts[index] for index in range(piece.of)).encode()
        if len(self._unfinished) >= _MOST_SENDERS:
            del self._unfinished[next(iter(self._unfinished))]
        self._unfinished[topic] = piece.id, texts
        return None
