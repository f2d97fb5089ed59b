"""Options that several commands take together, such as those for tables, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple


class Group(NamedTuple):
    """In `Annotated[T, Group(make)]`: the parameter stands for `make`'s, and gets what `make` returns."""

    make: Callable[..., object]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it, with each group's options spelt out."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Group] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        mark = getattr(parameter.annotation, "__metadata__", [None])[0]
        if isinstance(mark, Group):
            groups[name] = mark
            parameters += inspect.signature(mark.make).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def spelt_out(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group.make(
                **{key: given.pop(key) for key in inspect.signature(group.make).parameters}
            )
        command(**given)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    spelt_out.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    spelt_out.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spelt_out
