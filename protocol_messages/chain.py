"""The markets of a chain as they are written, on the wire and after `--chain`. `layout.py` reads them."""

from collections.abc import Sequence
from typing import Annotated
from urllib.parse import unquote

from pydantic import AfterValidator, ValidationError

from protocol_messages.limits import MAX_CHAIN_NAME_BYTES, MAX_MARKETS
from protocol_messages.model import Model, Name, first_problem
from protocol_messages.topics import escape


class Stage(Model):
    """One market's place in the chain. The consumers' market feeds nothing."""

    name: Name
    feeds: Name | None


Stages = tuple[Stage, ...]


def check(stages: Stages) -> Stages:
    """Raise ValueError unless every market's goods end up with the consumers, who come last."""
    if not 2 <= len(stages) <= MAX_MARKETS:
        raise ValueError(f"a chain has from 2 to {MAX_MARKETS:,} markets, and this one has {len(stages):,}")
    if sum(_size(stage.name) for stage in stages) > MAX_CHAIN_NAME_BYTES:
        raise ValueError(f"the markets' names come to more than {MAX_CHAIN_NAME_BYTES:,} bytes")
    feeds: dict[str, str | None] = {}
    for stage in stages:
        if stage.name in feeds:
            raise ValueError(f"two markets are called {stage.name!r}")
        feeds[stage.name] = stage.feeds
    *producers, consumers = stages
    if consumers.feeds is not None:
        raise ValueError(
            f"{consumers.name!r} comes last, so it holds the consumers and cannot feed {consumers.feeds!r}; "
            "put the consumers' market last, without `feeds`"
        )
    for stage in producers:
        if stage.feeds is None:
            raise ValueError(
                f"{stage.name!r} feeds nothing, which makes it a second root beside {consumers.name!r}; "
                "every market but the last feeds exactly one other"
            )
        if stage.feeds not in feeds:
            known = ", ".join(repr(name) for name in list(feeds)[:12] if name != stage.name)
            raise ValueError(f"{stage.name!r} feeds {stage.feeds!r}, which is no market; it can feed {known}")
    _refuse_cycles(feeds)
    return stages


def _size(name: str) -> int:
    """Its bytes in UTF-8, except that a control character which JSON must spell out counts as four."""
    return len(name.encode()) + 3 * sum(character < " " and character not in "\t\n\r" for character in name)


def _refuse_cycles(feeds: dict[str, str | None]) -> None:
    sound: set[str] = set()
    for start in feeds:
        path: dict[str, None] = {}
        name: str | None = start
        while name is not None and name not in sound:
            if name in path:
                cycle = [*list(path)[list(path).index(name) :], name]
                raise ValueError(
                    f"{' → '.join(map(repr, cycle))} is a cycle; `feeds` must lead to the last market"
                )
            path[name] = None
            name = feeds[name]
        sound.update(path)


Chain = Annotated[Stages, AfterValidator(check)]


def line_of(names: Sequence[str]) -> Stages:
    """The chain in which each market feeds the next."""
    following = [*names[1:], None]
    return tuple(Stage(name=name, feeds=feeds) for name, feeds in zip(names, following, strict=False))


def to_text(chain: Stages) -> str:
    """The form that `--chain` takes: `a,b:d,c,d`, with `:` where a market does not feed the next."""
    line = line_of([stage.name for stage in chain])
    return ",".join(
        escape(stage.name) + ("" if stage == usual else f":{escape(stage.feeds or '')}")
        for stage, usual in zip(chain, line, strict=True)
    )


def from_text(text: str) -> Stages:
    entries = [[unquote(name.strip()) for name in entry.split(":", 1)] for entry in text.split(",")]
    try:
        line = line_of([entry[0] for entry in entries])
        stages = (Stage(name=s.name, feeds=e[1]) if e[1:] else s for e, s in zip(entries, line, strict=True))
        return check(tuple(stages))
    except ValidationError as error:
        raise ValueError(first_problem(error)) from None
