"""What columns are called."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from scenarios.tables.options import LaneRole, Role, TableOptions

_MEASURES = {"mw", "mwh", "kw", "kwh", "gw", "gwh"}
_QUANTITY_WORDS = {"quantity", "qty", "volume", "vol", "size", "amount", "units", "energy", *_MEASURES}
_QUANTITY_WORDS |= {"capacity", "power", "lots", "shares", "contracts", "tonnes", "tons"}
_BIDDER_WORDS = "trader participant firm company agent owner account user generator plant resource unit"

# For each role, its titles in order of preference. Two titles of one group are a tie.
TITLES: dict[Role, list[set[str]]] = {
    "price": [{"price"}, {"cost", "value", "bid"}],
    "quantity": [{"quantity", "qty"}, _QUANTITY_WORDS],
    "bidder": [{"bidder"}, {"name"}]
    + [{f"{word}{ending}"} for word in ["bidder", *_BIDDER_WORDS.split()] for ending in ("", " name", " id")],
    "market": [{"market"}],
    "side": [
        {"side", "order side", "b s"}
        | {"buy sell", "sell buy", "bid ask", "ask bid", "bid offer", "offer bid"}
        | {"supply demand", "demand supply", "sale purchase", "purchase sale"}
    ],
}
# Failing those, a short title with one of these words in it will do.
_WORDS: dict[Role, set[str]] = {"price": {"price", "prices", "px"}, "quantity": _QUANTITY_WORDS}
_TOTAL_WORDS = {"cumulative", "cumulated", "cumul", "cum", "total", "accumulated", "running"}
_TOTAL_WORDS |= {"kumuliert", "kumulierte", "acumulado", "acumulada", "cumulé", "cumulée", "cumulata"}
# Such a column holds an outcome, a running total or a label, and not what was bid.
_NOT_A_BID = {"accepted", "cleared", "clearing", "matched", "filled", "executed", "dispatched", "awarded"}
_NOT_A_BID |= {"settlement", "average", "avg", "mean", "market", *_TOTAL_WORDS}
_NOT_A_BID |= {"min", "minimum", "id", "type", "code", "name", "area", "zone", "step", "tick", "per"}
_NOT_A_QUANTITY = {"price", "cost", "value", "eur", "usd", "gbp"}
_PERIOD_WORDS = {"period", "hour"}
_TIME_WORDS = {"time", "date", "day", "datetime", "timestamp", "interval", "month", "week", "year", "round"}
_TIME_WORDS |= {"start", "end", "delivery", "session", "auction", "hours", "periods"}
_TIME_WORDS |= {"he", "hr", "mtu", "slot"}
_TIME_WORDS |= {"stunde", "datum", "hora", "fecha", "periodo", "heure", "ora", "data", *_PERIOD_WORDS}
_LABEL_WORDS = {"id", "ref", "reference", "no", "nr", "number", "index", "row", "code", "rank"}
_LABEL_WORDS |= {"level", "step", "seq", "line", "position", "order", "nummer", "numero", "número", "numéro"}
_COUNT_WORDS = {"orders", "count", "ct", "num", "anzahl"}
_GOODS = ("instrument", "symbol", "ticker", "product", "commodity", "good", "isin")
_NOTE_WORDS = {"note", "notes", "comment", "comments", "remark", "remarks", "memo", "notiz", "bemerkung"}
_NOTE_WORDS |= {"kommentar", "nota", "notas", "comentario", "observaciones", "commentaire", "remarque"}
_NOTE_WORDS |= {"anmerkung", "hinweis", "opmerking", "commento", "uwagi", "description"}
_ZONE_WORDS = {"zone", "zones", "area", "region", "zona", "gebiet", "gebotszone", "område", "bzn"}
_PLACE_WORDS = {"node", "bus", "hub", "location", "place", "country", "pais", "país", "land"}
_LANE_WORDS: dict[LaneRole, set[str]] = {
    "back": {"back", "backward", "backwards", "reverse", "return"},
    "cost": {"cost", "costs", "freight", "tariff", "fee", "toll", "charge", "kosten"},
    "capacity": {"capacity", "cap", "limit", "atc", "ntc", "forward", "kapazität", "capacidad", "limite"},
    "from": {"from", "source", "origin", "exporter", "von", "origen"},
    "to": {"to", "destination", "dest", "sink", "target", "importer", "nach", "destino"},
}


@lru_cache(1024)
def plain_title(title: str) -> str:
    """`Price (€)`, ` PRICE: ` and `price` are one title."""
    return re.sub(r"[\W_]+", " ", re.sub(r"[(\[].*?[)\]]", "", title)).strip().casefold()


def words_in(title: str) -> list[str]:
    return plain_title(re.sub(r"(?<=[a-z])(?=[A-Z][A-Za-z])", " ", title)).split()


def matching(title: str, header: Sequence[str]) -> list[int]:
    """The columns that a user's title names: exactly, or else but for case, spacing and a bracketed unit."""
    exact = [index for index, cell in enumerate(header) if cell.strip() == title.strip()]
    wanted = plain_title(title)
    return exact or [index for index, cell in enumerate(header) if wanted and plain_title(cell) == wanted]


def numbered_by(pattern: str, header: Sequence[str]) -> dict[int, int]:
    """The columns that a title with a `*` names, by the number that stands for it.

    >>> numbered_by("band*", ["Band1", "name", "band 02"])
    {1: 0, 2: 2}
    """
    if pattern.count("*") != 1 or pattern.strip() in map(str.strip, header):
        return {}
    before, after = (re.escape(_squeezed(part)) for part in pattern.split("*"))
    # A unit in brackets need not be typed.
    matches = (re.fullmatch(rf"{before}(\d+){after}([(\[].*)?", _squeezed(title)) for title in header)
    return {int(match[1]): column for column, match in enumerate(matches) if match}


def as_pattern(title: str) -> str:
    """With a `*` for its last number."""
    return re.sub(r"\d+(?=\D*$)", "*", title.strip())


def differ_by_a_number(title: str, other: str) -> bool:
    """As `price2` does from `price1`, and `price.1` from `price`."""
    stems = {plain_title(re.sub(r"\d+", "", each)) for each in (title, other)}
    return title != other and len(stems) == 1 and stems != {""} and bool(re.search(r"\d", title + other))


def _squeezed(title: str) -> str:
    return re.sub(r"[\s_]+", "", title).casefold()


def candidates(role: Role, header: Sequence[str]) -> list[list[int]]:
    """The columns whose titles suit a role, in groups from the best to the worst."""
    titles = [plain_title(cell) if len(cell) < 100 else "" for cell in header]
    groups = [[index for index, title in enumerate(titles) if title in group] for group in TITLES[role]]
    loose = [index for index, cell in enumerate(header) if titles[index] and _suits_loosely(role, cell)]
    return [*groups, [index for index in loose if not any(index in group for group in groups)]]


def _suits_loosely(role: Role, title: str) -> bool:
    words = set(words_in(title))
    if role == "price":
        words -= {"per"}
    elif words & _NOT_A_QUANTITY:
        return False
    return len(words) <= 4 and bool(words & _WORDS.get(role, set())) and not words & _NOT_A_BID


def step_role(title: str) -> Role | None:
    """Whether a title such as `bid_px_00`, `PRICEBAND1` or `Ask Size` is one of a step's two columns."""
    words = set(words_in(re.sub(r"\d+", " ", title))) - {"per"}
    if len(words) > 4 or words & (_NOT_A_BID - _TOTAL_WORDS - {"step"}) or words & {*_TIME_WORDS, "h", "q"}:
        return None
    if words & {*_WORDS["price"], "priceband"}:
        return "price"
    is_quantity = words & {*_QUANTITY_WORDS, "sz", "avail", "bandavail", "availability"}
    return "quantity" if is_quantity and not words & _NOT_A_QUANTITY else None


def is_total(title: str) -> bool:
    """As `Cumulative volume`, `Sell total` or just `Total`."""
    words = set(words_in(title))
    return bool(words & _TOTAL_WORDS) and not words & (_NOT_A_QUANTITY | _NOT_A_BID - _TOTAL_WORDS)


def could_be_a_quantity(title: str) -> bool:
    words = set(words_in(title))
    return len(words) <= 4 and not words & (_NOT_A_QUANTITY | _WORDS["price"] | _NOT_A_BID - _TOTAL_WORDS)


def names_the_good(title: str) -> bool:
    return re.fullmatch(rf"({'|'.join(_GOODS)})s? ?(name|id|code|symbol)?", plain_title(title)) is not None


def zone_rank(title: str) -> int | None:
    """0 for `Zone`, 1 for `Bidding area`, and 2 for a title such as `Country` that may just as well describe
    the bidder. None for one that names no place."""
    words = set(words_in(title))
    if len(words) > 3 or words & {*_TIME_WORDS, *_QUANTITY_WORDS}:
        return None
    return 0 if words == {"zone"} else 1 if words & _ZONE_WORDS else 2 if words & _PLACE_WORDS else None


def lane_roles(title: str) -> list[LaneRole]:
    """All that its words suggest."""
    words = set(words_in(title))
    found = [role for role, own in _LANE_WORDS.items() if words & own]
    if words & {*_TIME_WORDS, "valid"}:
        found = [role for role in found if role not in ("from", "to")]
    return [*found, "cost"] if found and "cost" not in found and "price" in words else found


def lane_role(title: str) -> LaneRole | None:
    """None for a title that mixes a cost with a capacity or a direction.

    >>> [lane_role(title) for title in ("From zone", "Valid from", "Reverse capacity", "MW", "Price cap")]
    ['from', None, 'back', 'capacity', None]
    """
    words, found = set(words_in(title)), lane_roles(title)
    if len(words) > 4 or ("cost" in found and {"back", "capacity"} & {*found}):
        return None
    return found[0] if found else "capacity" if words and words <= _MEASURES else None


def is_named_by(options: TableOptions, title: str) -> bool:
    named = [*options.named_columns.values(), *options.where, *options.by, *options.ignore]
    return any(matching(name, [title]) or numbered_by(name, [title]) for name in named)


def has_a_meaning(title: str) -> bool:
    """Whether a column of this title could matter."""
    if any(plain_title(title) in group for groups in TITLES.values() for group in groups):
        return True
    hints = (step_role, hints_at_time, hints_at_status, names_the_good)
    return len(words_in(title)) <= 3 and any(hint(title) for hint in hints)


def is_period(title: str) -> bool:
    words = set(words_in(title))
    return len(words) <= 3 and bool(words & _PERIOD_WORDS) and not words & {"per", "length", "duration"}


def hints_at_time(title: str) -> bool:
    return bool(set(words_in(title)) & _TIME_WORDS)


def hints_at_quantity(title: str) -> bool:
    words = set(words_in(title))
    return bool(words & _QUANTITY_WORDS) and not words & _NOT_A_QUANTITY


def without_quantity_words(title: str) -> set[str]:
    return set(words_in(title)) - _QUANTITY_WORDS - _TOTAL_WORDS - _COUNT_WORDS


def hints_at_label(title: str) -> bool:
    return bool(set(words_in(title)) & _LABEL_WORDS)


def numbers_the_orders(title: str) -> bool:
    """As `No.` and `Bid id` do, and `Contract no` does not."""
    return hints_at_label(title) and set(words_in(title)) <= _LABEL_WORDS | {"bid", "offer", "price"}


def counts_orders(title: str) -> bool:
    return bool(set(words_in(title)) & _COUNT_WORDS)


def hints_at_note(title: str) -> bool:
    return bool(set(words_in(title)) & _NOTE_WORDS)


def hints_at_status(title: str) -> bool:
    return bool(set(words_in(title)) & {"status", "state"})


def listed(titles: Iterable[str]) -> str:
    named = [repr(title.strip()[:60]) for title in titles if title.strip()]
    return ", ".join(named[:40]) + (", …" if len(named) > 40 else "")
