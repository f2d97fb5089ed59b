"""A file's content, taken out of its gzip, bzip2, xz or zip wrapping if it has one."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import IO, NamedTuple

from protocol_messages.limits import MAX_FILE_BYTES
from scenarios.errors import InputError
from scenarios.text import read_bytes

SUFFIXES = {".gz", ".bz2", ".xz", ".zip"}
ZIP = b"PK\x03\x04"

# By the bytes that such a file starts with.
_STREAMS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_OTHER_PACKING = re.compile(rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", re.DOTALL)
_NO_TABLE = re.compile(r"(?i)(^|/)(\.|__MACOSX/|readme|licen[cs]e)|/$|\.(pdf|md|docx?|html?)$")
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class Content(NamedTuple):
    data: bytes
    suffix: str
    """Of the innermost file, in lower case: `.csv` for `bids.csv.gz`."""
    member: str | None = None
    """Its name within a zip file."""


def bare(file: PurePath) -> PurePath:
    """`bids.csv` for `bids.csv.gz`."""
    return file.with_suffix("") if file.suffix.lower() in SUFFIXES else file


def unpacked(file: Path) -> Content:
    content = Content(read_bytes(file), bare(file).suffix.lower())
    try:
        if content.data.startswith(ZIP) and not workbook_suffix(content.data):
            content = _only_table(file, zipfile.ZipFile(io.BytesIO(content.data)))
        for signature, open_stream in _STREAMS.items():
            if re.match(signature, content.data):
                content = content._replace(data=_within_limit(file, open_stream(io.BytesIO(content.data))))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{file}: it cannot be unpacked ({error})") from None
    if _OTHER_PACKING.match(content.data):
        raise InputError(f"{file}: only gzip, bzip2, xz and zip are unpacked; unpack this one yourself")
    return content


def workbook_suffix(data: bytes) -> str | None:
    """Which kind of workbook a zip file is, if it is one."""
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except zipfile.BadZipFile:
        return None
    if "content.xml" in names:
        return ".ods"
    return ".xlsx" if any(name.startswith("xl/") and name.endswith(".xml") for name in names) else None


def _only_table(file: Path, archive: zipfile.ZipFile) -> Content:
    names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    if len(names) != 1:
        found = ", ".join(map(repr, names[:12])) or "none"
        raise InputError(f"{file}: a zip file must hold one table, and this has {found}; unpack it first")
    with archive.open(names[0]) as member:
        return Content(_within_limit(file, member), bare(PurePath(names[0])).suffix.lower(), names[0])


def _within_limit(file: Path, stream: io.BufferedIOBase | IO[bytes]) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(2**20):
        data.write(chunk)
        if data.tell() > MAX_FILE_BYTES:
            raise InputError(f"{file}: it unpacks to more than {MAX_FILE_BYTES // 2**20} MiB")
    return data.getvalue()
