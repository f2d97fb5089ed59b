"""Bytes on disk to text, in the one place that decides on encodings."""

import codecs
from pathlib import Path

from protocol_messages.limits import MAX_FILE_BYTES
from scenarios.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # The size is checked first to be quick, and again because a pipe has none.
            size = path.stat().st_size
            data = b"" if size > MAX_FILE_BYTES else file.read(size or MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def read_text(path: Path, warnings: list[str], encoding: str | None = None) -> str:
    return as_text(path, read_bytes(path), warnings, encoding)


def as_text(path: Path, data: bytes, warnings: list[str], encoding: str | None = None) -> str:
    chosen = _marked_encoding(data) or encoding
    if chosen is None:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            # Windows-1252 text has next to no valid UTF-8 sequences. With some, this is damaged UTF-8.
            text = _decode(path, data, "cp1252" if data.decode("utf-8", "ignore").isascii() else "utf-8")
            warnings.append(
                f"{path} is not UTF-8 and was read as Windows-1252; if names look wrong, use --encoding"
            )
    else:
        text = _decode(path, data, chosen)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.lstrip("\ufeff")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero byte beside each Latin character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"{path}: there is no text encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # An encoding that the file marks outranks the option.
        fix = "save it as UTF-8" + ("" if _marked_encoding(data) else ", or name its --encoding")
        raise InputError(f"{path}, line {line}: this is not {encoding} text; {fix}") from None
