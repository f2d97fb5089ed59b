"""A step bid is its lots as bids of their own, at a cost that does not follow their number."""

from collections import Counter
from decimal import Decimal
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from tests.support.chains import PAIRINGS, chain, prices, records, step_books
from tests.support.commands import cli
from tests.support.sizes import share_of


def assert_same_as_lot_by_lot(make, books, lot):
    """`make` builds a scenario from each market's bids."""
    stepped = [[{"price": price, "quantity": lots * lot} for price, lots in book] for book in books]
    singly = [
        [{"bidder": str(i), "price": p} for i, (p, lots) in enumerate(book) for _ in range(lots)]
        for book in books
    ]
    steps, units = (
        chainmarket.simulate(make(stepped), lot=lot, steps=True),
        chainmarket.simulate(make(singly)),
    )
    assert steps.ok
    assert (prices(steps), steps.quantity) == (prices(units), units.quantity * lot)
    assert (steps.welfare, steps.revenue) == (units.welfare * lot, units.revenue * lot)
    for ours, theirs in zip(steps.markets, units.markets, strict=True):
        expected = [(0, 0)] * len(ours.awards)
        for bidder, group in groupby(theirs.awards, lambda award: award.bidder):
            own = list(group)
            expected[int(bidder)] = sum(a.units for a in own) * lot, sum(a.payment for a in own) * lot
        assert [(award.units, award.payment) for award in ours.awards] == expected


LOTS = st.sampled_from(["1", "0.1", "0.25", "5"]).map(Decimal)
TERMS = st.fixed_dictionaries({"ties": st.sampled_from(["earlier", "random"]), "seed": st.integers(0, 99)})


@pytest.mark.parametrize("exchange", ["curves", "search"])
@pytest.mark.parametrize(("rule", "protocol"), PAIRINGS)
@settings(max_examples=share_of(25))
@given(books=step_books(), lot=LOTS, terms=TERMS, place=st.integers(0, 3))
def test_steps_give_the_outcome_of_the_same_bids_lot_by_lot(
    rule, protocol, exchange, books, lot, terms, place
):
    pivot = f"m{place % len(books)}" if protocol == "pivot" else None
    terms |= {"rule": rule, "protocol": protocol, "exchange": exchange, "pivot": pivot}
    assert_same_as_lot_by_lot(lambda bids: chain(bids, **terms), books, lot)


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction", "alpha-reduction"])
@given(
    books=step_books(5, 5), lot=LOTS, terms=TERMS, feeds=st.tuples(*(st.integers(i, 4) for i in range(1, 5)))
)
def test_so_do_they_on_a_tree(rule, books, lot, terms, feeds):
    def tree(bids):
        markets = [{"name": f"m{i}", "bids": bids[i], "feeds": f"m{fed}"} for i, fed in enumerate(feeds)]
        return chainmarket.Scenario(markets=[*markets, {"name": "m4", "bids": bids[4]}], rule=rule, **terms)

    assert_same_as_lot_by_lot(tree, books, lot)


def two_bids(quantity, **keys):
    return chain([[{"price": 1, "quantity": quantity}], [{"price": 3, "quantity": quantity}]], **keys)


@pytest.mark.parametrize("terms", [{}, {"exchange": "search"}, {"protocol": "symmetric", "ties": "random"}])
def test_a_quadrillion_lots_clear_exactly_and_open_in_every_view(tmp_path, terms):
    result = chainmarket.simulate(two_bids(10**15 + 1, **terms), trace=tmp_path / "t")
    assert (result.ok, result.quantity, result.welfare) == (True, 10**15 + 1, 2 * 10**15 + 2)
    views = [
        ["replay"],
        ["trace", "show"],
        ["trace", "stats"],
        ["trace", "html"],
        ["trace", "diff", tmp_path / "t"],
    ]
    assert [cli(*view, tmp_path / "t").status for view in views] == [0] * 5
    assert chainmarket.audit(two_bids(10**15, **terms)).misreports_tried > 20


@pytest.mark.parametrize(
    ("quantity", "options", "kind"),
    [
        (100, {}, "supply"),
        (101, {}, "supply-steps"),
        (100_001, {"trace": "t"}, "supply"),
        (10_000_002, {"trace": "t"}, "supply-steps"),
        (100_001, {"trace": "t", "steps": True}, "supply-steps"),
    ],
)
def test_a_curve_keeps_its_first_form_wherever_that_may_be_expected(
    tmp_path, monkeypatch, quantity, options, kind
):
    monkeypatch.chdir(tmp_path)
    sent = chainmarket.simulate(two_bids(quantity), **options).run.counters["m0"].sent
    assert sent[kind].prices == (quantity if kind == "supply" else 1)
    if "trace" in options:
        assert kind in {record.kind for record in records(tmp_path / "t")}


def test_a_shared_broker_sees_the_first_form(mosquitto):
    assert "supply" in chainmarket.run(two_bids(100_001), broker=mosquitto.url).run.counters["m0"].sent


@pytest.mark.parametrize(("size", "wanted"), [(10**7, 6), (10**14, 10**14)])
def test_random_ties_among_too_many_lots_for_tickets_are_shared_as_by_chance(size, wanted):
    sellers = [{"price": 1, "quantity": size}, {"price": 1, "quantity": 2 * size}]
    scenario = chain([sellers, [{"price": 2, "quantity": wanted}]], ties="random")
    results = [chainmarket.simulate(scenario, seed=seed) for seed in range(120)]
    assert all(result.ok for result in results)
    won = [result.markets[0].awards[0].units for result in results]
    variance = wanted * 2 / 9 * (1 - wanted / (3 * size))
    assert abs(sum(won) / 120 - wanted / 3) < 3 * (variance / 120) ** 0.5
    assert sum((units - wanted / 3) ** 2 for units in won) / 120 == pytest.approx(variance, rel=0.35)
    assert max(Counter(won).values()) < 60


def test_the_lot_is_the_largest_power_of_ten_that_fits_and_sets_the_type_of_quantities():
    whole, fine = (chainmarket.simulate(two_bids(quantity)).to_dict() for quantity in ("200.0", "2.50"))
    assert (whole["quantity"], "lot" in whole["settings"]) == (200, False)
    market = fine["markets"][0]
    assert (fine["settings"]["lot"], fine["quantity"]) == ("0.1", "2.5")
    assert (market["quantity"], market["tiers"][0]["units"], market["awards"][0]["units"]) == ("2.5",) * 3


def test_quantities_finer_than_decimals_are_rounded_with_a_warning():
    with pytest.warns(UserWarning, match="2 quantities were rounded to 1 decimal places"):
        assert chainmarket.simulate(two_bids("2.25", decimals=1)).quantity == Decimal("2.2")


def test_a_bidders_steps_each_get_an_award_in_the_order_given():
    steps = {"north": [{"price": -5, "quantity": "2.5"}, {"price": 30, "quantity": 10}], "south": 12}
    scenario = chain([steps, [{"price": 20, "quantity": 3}, {"price": 50, "quantity": 0}]])
    result = chainmarket.simulate(chainmarket.Scenario.model_validate_json(scenario.model_dump_json()))
    assert list(result.markets[0].awards) == [
        ("north", -5, 2.5, 30),
        ("north", 30, 0, 0),
        ("south", 12, 0.5, 6),
    ]
    assert result.welfare == Decimal("66.5")


def test_an_experiment_takes_fixed_steps_of_any_size():
    sellers = {"distribution": "uniform", "count": 4, "low": -1, "high": 0}
    few, many = (
        chainmarket.experiment(
            chain([sellers, [{"price": 2, "quantity": quantity}]]), rules=["vcg"], trials=50
        )[0]
        for quantity in (9, 10**15)
    )
    assert (many.revenue, many.efficiency) == pytest.approx((few.revenue, 1))
