"""The trace format: JSON Lines, gzipped if the name ends in .gz. A header comes before each round."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Literal

from pydantic import BaseModel, Field, ValidationError

from protocol_messages.auction import AS_RECORDED
from protocol_messages.causes import first_problem
from protocol_messages.limits import MAX_MESSAGE_BYTES
from protocol_messages.messages import MESSAGE_KINDS, Message
from protocol_messages.model import Count, RoundId
from protocol_messages.settings import Settings
from scenarios.errors import InputError

FORMAT_VERSION = 1
_FORMAT = "chainmarket-trace"

FAULT_KINDS = ("lost", "duplicated", "resend", "nudge", "repeat", "rejoin", "garbage")
MERE_DELAYS = ("resend", "nudge")
"""These alone show no fault: on a busy machine, an acknowledgement is often just slow."""
KINDS = (*MESSAGE_KINDS, "ack", *FAULT_KINDS)


class Header(BaseModel):
    """`round` and `settings` are null at the start of a recording that has not yet seen a round open."""

    format: Literal["chainmarket-trace"] = "chainmarket-trace"
    version: int = FORMAT_VERSION
    transport: Literal["mqtt", "memory"]
    redacted: bool = False
    round: RoundId | None = None
    settings: Settings | None = None


class Record(BaseModel):
    """One message, or one event of the delivery layer, which has no payload. `cause` is the `id` of the
    message that led to this one; for a resend, a loss or a duplicate, of the message that it befell."""

    time: float = Field(allow_inf_nan=False)
    round: RoundId | None
    id: str | None
    sender: str
    receiver: str
    kind: str
    size: Count
    frames: Count = 1
    prices: Count = 0
    cause: str | None = None
    payload: Message | None = None
    recovered: bool = Field(default=False, exclude_if=lambda recovered: not recovered)
    """It was not seen passing, but fetched later from the coordinator's store."""


Line = Header | Record
Sink = Callable[[Line], None]


@contextmanager
def writing(path: Path, *, flush: bool = False) -> Iterator[Sink]:
    with ExitStack() as stack:
        try:
            file: IO[bytes] | gzip.GzipFile = stack.enter_context(path.open("wb"))
        except OSError as error:
            raise InputError(f"{path}: cannot write the trace: {error.strerror}") from None
        if path.suffix == ".gz":  # with no name or time inside, so that equal traces are equal files
            file = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0))

        def write(line: Line) -> None:
            file.write(line.model_dump_json().encode() + b"\n")
            if flush:
                file.flush()

        yield write


def read(path: Path, warn: Callable[[str], None]) -> Iterator[Line]:
    """The trace's lines, one at a time. A cut-off end gives a warning, and anything else wrong an error."""
    started = False
    for number, text in enumerate(_lines(path, warn), start=1):
        if not text.strip():
            continue
        try:
            line = _parse(text, started)
        except ValueError as error:
            if started and not text.endswith("\n") and _is_incomplete(error):
                warn(f"{path}, line {number}: the last line is cut off, and is left out")
                return
            cause = first_problem(error) if isinstance(error, ValidationError) else error
            raise InputError(f"{path}, line {number}: {cause}") from None
        started = True
        yield line
    if not started:
        raise InputError(f"{path}: the file is empty")


def _is_incomplete(error: ValueError) -> bool:
    return isinstance(error, ValidationError) and error.errors()[0]["type"] == "json_invalid"


class _Version(BaseModel):
    version: int


def _parse(text: str, started: bool) -> Line:
    if not text.isascii() and re.search("[\udc80-\udcff]", text):  # bytes that did not decode
        raise ValueError("this is not UTF-8 text, as a trace is; it may have been saved in another encoding")
    if started:
        try:
            return Record.model_validate_json(text, context=AS_RECORDED)
        except ValidationError:
            if _FORMAT not in text:
                raise
    elif _FORMAT not in text:
        raise ValueError("this is not a chainmarket trace, which begins with a header line")
    if (version := _Version.model_validate_json(text).version) != FORMAT_VERSION:
        raise ValueError(f"the trace has format version {version}; it needs a newer chainmarket")
    return Header.model_validate_json(text)


def _lines(path: Path, warn: Callable[[str], None]) -> Iterator[str]:
    try:
        with path.open("rb") as raw:
            # Go by the content, as a file may have been renamed, or saved again by a Windows shell.
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            encoding = "utf-16" if stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            with io.TextIOWrapper(stream, encoding, errors="surrogateescape") as file:
                while text := file.readline(MAX_MESSAGE_BYTES + 4096):
                    # Only a cut-off end may stop inside a character.
                    yield text if text.endswith("\n") else text.encode(errors="ignore").decode()
    except EOFError:
        warn(f"{path}: the compressed file is cut off; what comes before the cut is used")
    except (OSError, zlib.error, UnicodeError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
