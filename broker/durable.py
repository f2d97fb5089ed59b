"""Writing a small file so that a crash leaves either the old one or the new."""

import os
from pathlib import Path


def replace_file(path: Path, text: str, mode: int = 0o600) -> None:
    draft = path.with_name(f"{path.name}.new")
    with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:  # noqa: PTH123
        draft.chmod(mode)  # whatever the umask
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
