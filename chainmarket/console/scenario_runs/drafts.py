"""A scenario's text and its tables, each in a folder of its own, so that it can be changed and run again."""

import re
import secrets
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from chainmarket.console import limits
from chainmarket.text import UNPRINTABLE
from scenarios.errors import InputError
from scenarios.filling import files_named
from scenarios.load import DOCUMENT_SUFFIXES, as_written
from scenarios.tables.formats.opening import SUFFIXES
from scenarios.text import read_text

_KEPT = 100


@dataclass(frozen=True)
class Draft:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def document(self) -> Path | None:
        return next(
            (path for path in self.folder.iterdir() if path.suffix.lower() in DOCUMENT_SUFFIXES), None
        )

    @property
    def tables(self) -> list[Path]:
        return sorted(path for path in self.folder.iterdir() if path.suffix.lower() in SUFFIXES)

    def text(self) -> str:
        try:
            return read_text(self.document, []) if self.document else ""
        except InputError:
            return ""  # running it says why


class Drafts:
    def __init__(self, state: Path) -> None:
        self._folder = state / "console" / "drafts"

    def find(self, draft_id: str) -> Draft | None:
        is_there = re.fullmatch("[0-9a-f]{16}", draft_id) and (self._folder / draft_id).is_dir()
        return Draft(self._folder / draft_id) if is_there else None

    def of_example(self, example: Path) -> Draft:
        paths = [example, *(example.parent / table for table in files_named(as_written(example)).values())]
        return self._new({path.name: path.read_bytes() for path in paths})

    def revised(self, earlier: Draft | None, text: str, uploads: Mapping[str, bytes]) -> Draft:
        """An uploaded scenario replaces the text. Uploaded tables that the text does not name stand alone."""
        for name in uploads:
            _check_file_name(name)
        documents = [name for name in uploads if Path(name).suffix.lower() in DOCUMENT_SUFFIXES]
        if len(documents) > 1:
            raise InputError(f"upload one scenario at a time, not both {documents[0]} and {documents[1]}")
        if uploads and not documents and not any(name in text for name in uploads):
            return self._new(uploads)
        files = {path.name: path.read_bytes() for path in earlier.tables} if earlier else {}
        if text.strip() and not documents:
            name = earlier.document.name if earlier and earlier.document else "scenario.yaml"
            files[name] = text.encode()
        return self._new(files | dict(uploads))

    def _new(self, files: Mapping[str, bytes]) -> Draft:
        if len(files) > limits.FILES or sum(map(len, files.values())) > limits.UPLOAD_BYTES:
            raise InputError(
                f"a scenario may have {limits.FILES} files of {limits.UPLOAD_BYTES:,} bytes in all"
            )
        folder = self._folder / secrets.token_hex(8)
        folder.mkdir(mode=0o700, parents=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        for old in sorted(self._folder.iterdir(), key=lambda path: path.stat().st_mtime)[:-_KEPT]:
            shutil.rmtree(old, ignore_errors=True)
        return Draft(folder)


def _check_file_name(name: str) -> None:
    if (
        re.search(r"[/\\:]", name)
        or UNPRINTABLE.search(name)
        or name.startswith(".")
        or len(name.encode()) > 200
    ):
        raise InputError(f"{name[:80]!r} cannot be a file's name here; rename the file")
    if Path(name).suffix.lower() not in (*DOCUMENT_SUFFIXES, *SUFFIXES):
        raise InputError(
            f"{name}: a scenario ends in {', '.join(DOCUMENT_SUFFIXES)}, and a table in {', '.join(SUFFIXES)}"
        )
