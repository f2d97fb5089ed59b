"""The operator's form that deals values, and the scenarios that it offers."""

from collections.abc import Mapping
from functools import cache

from chainmarket.console import limits
from chainmarket.console.changes import PEOPLE, ROUND
from chainmarket.console.classroom.deck import Deck, deck_of, matching_markets
from chainmarket.console.classroom.robots import STRATEGIES
from chainmarket.console.context import Console
from chainmarket.console.people import Robots
from chainmarket.console.typed_numbers import whole_number_in
from protocol_messages.layout import Layout
from scenarios.errors import InputError
from scenarios.filling import files_named
from scenarios.load import as_written, examples, load
from scenarios.plan import prepare

_SERVED, _LAST = "@served", "@last"  # beside the examples' names


def sources(console: Console) -> list[tuple[str, str]]:
    """The options of the form, with the one that was dealt last at the top."""
    served, last = console.settings.name, console.dealer.last_dealt
    picked = [(_LAST, last.title)] if last and not last.is_served else []
    others = [
        name
        for name in _examples_that_fit(console.settings.layout)
        if name not in (served, last and last.title)
    ]
    return [
        *picked,
        (_SERVED, f"{served}, which is served"),
        *((name, f"the example {name}") for name in others),
    ]


def last_choices(console: Console) -> dict[str, str]:
    deal = console.dealer.current
    if deal is None:
        return {"robots": "fill", "strategy": "truthful"}
    if deal.robots in ("fill", 0):
        return {"robots": "fill" if deal.robots else "none", "strategy": deal.strategy}
    return {"robots": "number", "count": str(deal.robots), "strategy": deal.strategy}


def deal(console: Console, form: Mapping[str, str], deck: Deck | None = None) -> None:
    """`deck` is that of a scenario which has just been uploaded."""
    console.watch.check_between_rounds()
    strategy = form.get("strategy") or "truthful"
    if strategy not in STRATEGIES:
        raise InputError(f"There is no strategy {strategy!r}.")
    robots = _robots_in(form)
    console.dealer.deal(deck or _deck_in(form, console), robots, strategy, console.conductor.present())
    console.changes.announce(ROUND, PEOPLE)


def stop_dealing(console: Console) -> None:
    console.watch.check_between_rounds()
    console.dealer.stop_dealing()
    console.changes.announce(ROUND)


def _robots_in(form: Mapping[str, str]) -> Robots:
    """A program that says nothing of robots gets none."""
    if form.get("robots") == "number":
        return whole_number_in(form, "count", "the number of robots", range(limits.ROBOTS + 1))
    return "fill" if form.get("robots") == "fill" else 0


def _deck_in(form: Mapping[str, str], console: Console) -> Deck:
    source, last, layout = (
        form.get("source") or sources(console)[0][0],
        console.dealer.last_dealt,
        console.settings.layout,
    )
    if source == _SERVED:
        return console.dealer.make_served_deck()
    if source == _LAST and last:
        return last
    if source not in _examples_that_fit(layout):
        raise InputError(f"There is no example {source!r} that fits this chain.")
    scenario = load(examples()[source])
    return deck_of(scenario, prepare(scenario), layout)


@cache
def _examples_that_fit(layout: Layout) -> list[str]:
    """Those that have tables are slow to read, and can be dealt from the page Scenarios."""
    written = {name: as_written(path) for name, path in examples().items()}
    return [
        name
        for name, scenario in written.items()
        if not files_named(scenario) and scenario.markets and matching_markets(scenario.layout, layout)
    ]
