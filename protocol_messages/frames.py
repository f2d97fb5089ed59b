"""The codec. Every MQTT payload is one frame: a JSON object of at most 256 KiB.

A frame with `seq` belongs to a reliable stream and holds a message, a part of one, or nothing (which is
how a restarted service makes itself known). A frame with `ack` acknowledges such frames. A frame with
neither is a *note*: a message that is sent once and asked for again if it is lost.
"""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from protocol_messages.causes import first_problem
from protocol_messages.limits import MAX_FRAME_BYTES, MAX_MESSAGE_BYTES, MAX_PACKET_BYTES
from protocol_messages.messages import MESSAGE, Message, to_json
from protocol_messages.model import Count, Model, RoundId

_PART_BYTES = 120 * 1024
_MAX_PARTS = MAX_MESSAGE_BYTES // _PART_BYTES
_ENVELOPE = 512  # bytes of a packet for MQTT's header and ours, besides the names in them
NUDGE = 2**40
"""A stream frame with no content and a `seq` from here up asks for an ack. Its number is the excess."""


class RejectedError(Exception):
    """The peer erred. `cause` is one of a few fixed words, fit for counting."""

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


class Part(Model):
    """A piece of a split message's JSON text."""

    index: Count
    count: Annotated[int, Field(ge=2, le=_MAX_PARTS)]
    text: Annotated[str, Field(max_length=_PART_BYTES)]


class Ack(Model):
    """Every frame before `next` has arrived from the peer's `epoch`. It may answer a `nudge`."""

    epoch: Count
    next: Count
    nudge: Count | None = None


class Frame(Model):
    """`epoch` counts the sender's starts. `cause` is the id of the message that led to this one."""

    v: Literal[1]
    round: RoundId | None = None
    epoch: Count = 0
    seq: Count | None = None
    cause: str | None = None
    ack: Ack | None = None
    part: Part | None = None
    message: Message | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if self.seq is not None:
            sound = self.round and self.ack is None and not (self.part and self.message)
        elif self.ack is not None:
            sound = self.round and self.part is None and self.message is None
        else:
            sound = self.message is not None and self.part is None
        if not sound:
            raise ValueError("a frame is a numbered frame of a round, an ack or a note with a `message`")
        return self


def message_id(sender: str, receiver: str, epoch: int, seq: int) -> str:
    """Names a message within its round, by the first frame that carries it."""
    return f"{sender}>{receiver}#{seq}" + (f"~{epoch}" if epoch > 1 else "")


def encode(frame: Frame, body: bytes | None = None) -> bytes:
    """`frame` on the wire, around a message that is JSON already."""
    header = frame.__pydantic_serializer__.to_json(frame, exclude_defaults=True)
    return header if body is None else b'%s,"message":%s}' % (header[:-1], body)


def encode_note(round_id: str | None, message: Message) -> bytes:
    header = Frame.model_construct(v=1, round=round_id)
    return encode(header, to_json(message))


def encode_stream(header: Frame, message: Message, *, packed: bool = False, names: int = 0) -> list[bytes]:
    """`message` as consecutive frames, of which `header` describes the first. `names` is the topic's
    length."""
    assert header.seq is not None
    body = to_json(message, packed)
    room = MAX_PACKET_BYTES - _ENVELOPE - names - len(header.cause or "")
    if len(body) <= room or message.kind in ("toss", "open"):  # a round opens with one whole frame
        return [encode(header, body)]
    texts = list(slices(body, room))
    parts = (Part(index=index, count=len(texts), text=text) for index, text in enumerate(texts))
    return [encode(header.model_copy(update={"seq": header.seq + p.index, "part": p})) for p in parts]


def slices(body: bytes, room: int) -> Iterator[str]:
    """Pieces of JSON text that each fit in `room` bytes once they are quoted."""
    start = 0
    while start < len(body):
        end = start + min(_PART_BYTES, room)
        excess = end - start + body.count(b'"', start, end) + body.count(b"\\", start, end) - room
        end -= min(max(excess, 0), (end - start + 1) // 2)  # quoting at most doubles it
        while end < len(body) and body[end] & 0xC0 == 0x80:  # inside a UTF-8 character
            end -= 1
        yield body[start:end].decode()
        start = end


def decode(payload: bytes) -> Frame:
    if len(payload) > MAX_FRAME_BYTES:
        raise RejectedError("oversized", f"{len(payload):,} bytes; a frame has at most {MAX_FRAME_BYTES:,}")
    try:
        return Frame.model_validate_json(payload)
    except ValidationError as error:
        problems = error.errors(include_input=False, include_url=False)
        if any(problem["loc"] == ("v",) for problem in problems):
            raise RejectedError("version", 'a frame begins with "v": 1') from None
        raise RejectedError("malformed", first_problem(error)) from None


def join(parts: list[Part]) -> Message:
    try:
        return MESSAGE.validate_json("".join(part.text for part in parts))
    except ValidationError as error:
        raise RejectedError("malformed", first_problem(error)) from None
