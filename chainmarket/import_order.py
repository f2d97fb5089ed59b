"""Importing our packages beside a user's own `broker.py` or `scenarios/`.

A script's folder comes first on the path, so such a module would be found in place of ours. While we load,
ours come first. Afterwards the user's name is theirs again: our modules are all loaded by then, and hold
on to one another.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).parents[1]
PACKAGES = ("protocol_messages", "broker", "market_node", "scenarios")


def _is_taken(name: str) -> bool:
    spec = sys.modules[name].__spec__ if name in sys.modules else find_spec(name)
    return spec is None or Path(spec.origin or "").resolve() != (_ROOT / name / "__init__.py").resolve()


@contextmanager
def ours_first() -> Iterator[None]:
    taken = [name for name in PACKAGES if _is_taken(name)]
    theirs = {name: sys.modules.pop(name) for name in taken if name in sys.modules}
    path = sys.path
    sys.path = [str(_ROOT), *path] if taken else path
    try:
        yield
    finally:
        sys.path = path
        for name in taken:
            sys.modules.pop(name, None)
        sys.modules.update(theirs)
