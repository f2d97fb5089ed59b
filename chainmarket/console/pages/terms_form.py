"""The operator's form that opens a round, or several."""

from collections.abc import Mapping
from decimal import Decimal

from chainmarket.console import limits
from chainmarket.console.classroom.series import Terms
from chainmarket.console.typed_numbers import number_in, whole_number_in
from protocol_messages.amounts import plain
from protocol_messages.settings import Settings
from scenarios.errors import InputError
from scenarios.plan import Overrides

_LONGEST_MINUTES = 100_000
_PAUSE, _LONGEST_PAUSE = 20, 3_600


def usual_terms(settings: Settings) -> dict[str, str]:
    """The form, before the operator has chosen anything."""
    return {
        "rule": settings.rule,
        "minutes": "5",
        "rounds": "1",
        "values": "kept",
        "pause": str(_PAUSE),
        "exchange": settings.exchange,
        "ties": settings.ties,
        "alpha": plain(settings.alpha),
        "k": plain(settings.k),
    }


def terms_in(form: Mapping[str, str], settings: Settings) -> Terms:
    minutes = number_in(form, "minutes", "the minutes for bidding")
    if not 0 < minutes <= _LONGEST_MINUTES:
        raise InputError(f"The time for bidding is a number of minutes above 0, up to {_LONGEST_MINUTES:,}.")
    overrides = Overrides(
        rule=form.get("rule") or settings.rule,
        alpha=_share(form, "alpha", "α"),
        k=_share(form, "k", "k"),
        exchange="search" if form.get("exchange") == "search" else "curves",
    )
    if overrides["rule"] == settings.rule:
        overrides |= Overrides(protocol=settings.protocol, pivot=settings.pivot)
    return Terms(
        overrides=overrides,
        ties="random" if form.get("ties") == "random" else "earlier",
        seconds=60 * float(minutes),
        rounds=whole_number_in(
            form, "rounds", "the rounds in a row", range(1, limits.ROUNDS_IN_A_ROW + 1), 1
        ),
        deals_afresh=form.get("values") == "afresh",
        pause=whole_number_in(form, "pause", "the seconds between rounds", range(_LONGEST_PAUSE + 1), _PAUSE),
    )


def _share(form: Mapping[str, str], field: str, what: str) -> Decimal | None:
    if not form.get(field):
        return None
    if not 0 <= (share := number_in(form, field, what)) <= 1:
        raise InputError(f"Write {what} as a number from 0 to 1.")
    return share
