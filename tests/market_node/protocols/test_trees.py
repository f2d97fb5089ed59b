"""Trees, against an enumeration of every allocation."""

from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmarket
from tests.support.chains import records
from tests.support.commands import cli
from tests.support.sizes import share_of, sized

STEP = Decimal("0.01")


@st.composite
def trees(draw):
    """(books, feeds) by position; the last market is the root. Ties are common, and a book may be empty."""
    producers = draw(st.integers(2, 5))
    feeds = [draw(st.integers(index + 1, producers)) for index in range(producers)]
    sizes = [
        draw(st.sampled_from([3, 4, 2, 3, 4, 1, 0] if i not in feeds else [5, 4, 6, 3]))
        for i in range(producers + 1)
    ]
    books = [draw(st.lists(st.integers(0, 4), min_size=size, max_size=size)) for size in sizes[:-1]]
    return [*books, draw(st.lists(st.integers(2, 14), min_size=sizes[-1], max_size=sizes[-1] + 2))], feeds


def scenario(books, feeds, **keys):
    markets = [{"name": f"m{i}", "bids": book, "feeds": f"m{feeds[i]}"} for i, book in enumerate(books[:-1])]
    return chainmarket.Scenario(markets=[*markets, {"name": f"m{len(feeds)}", "bids": books[-1]}], **keys)


def clear(books, feeds, **keys):
    result = chainmarket.simulate(scenario(books, feeds, **keys))
    assert result.ok, result.checks
    return result


def sources(feeds):
    return [index for index in range(len(feeds)) if index not in feeds]


def allocations(books, feeds):
    """(welfare, quantities) for every way to balance the tree."""
    for supplied in product(*(range(len(books[source]) + 1) for source in sources(feeds))):
        quantities = [
            dict(zip(sources(feeds), supplied, strict=True)).get(index, 0) for index in range(len(books))
        ]
        for index, fed in enumerate(feeds):
            quantities[fed] += quantities[index]
        if all(quantity <= len(book) for quantity, book in zip(quantities, books, strict=True)):
            costs = sum(
                sum(sorted(book)[:quantity]) for book, quantity in zip(books[:-1], quantities, strict=False)
            )
            yield sum(sorted(books[-1], reverse=True)[: quantities[-1]]) - costs, quantities


def quantities(result):
    return [market.quantity for market in result.markets]


@settings(max_examples=share_of(150))
@given(trees())
def test_vcg_is_efficient_and_balanced_at_every_merge(tree):
    result, every = clear(*tree), list(allocations(*tree))
    assert (result.welfare, quantities(result)) in every
    assert result.welfare == result.optimal_welfare == max(every)[0]


@settings(max_examples=share_of(100))
@given(trees())
def test_vcg_leaves_each_winner_what_it_adds_to_the_best_allocation(tree):
    books, feeds = tree
    result = clear(books, feeds)
    for index, market in enumerate(result.markets):
        for bidder, award in enumerate(market.awards):
            without = [
                *books[:index],
                books[index][:bidder] + books[index][bidder + 1 :],
                *books[index + 1 :],
            ]
            assert (
                abs(award.payment - award.units * award.bid)
                == result.welfare - max(allocations(without, feeds))[0]
            )


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction"])
@settings(max_examples=share_of(40))
@given(tree=trees())
def test_every_price_is_a_critical_value(rule, tree):
    books, feeds = tree
    for index, market in enumerate(clear(books, feeds, rule=rule).markets):
        better = STEP if index == len(feeds) else -STEP
        winners = [bidder for bidder, award in enumerate(market.awards) if award.units]
        for bidder, (nudge, wins) in product(winners[:1] + winners[1:][-1:], [(better, 1), (-better, 0)]):
            changed = [list(book) for book in books]
            changed[index][bidder] = max(market.price + nudge, 0)
            if market.price + nudge >= 0:
                assert clear(changed, feeds, rule=rule).markets[index].awards[bidder].units == wins


@settings(max_examples=share_of(150))
@given(trees())
def test_trade_reduction_gives_up_one_trade_for_each_trading_source_and_has_no_deficit(tree):
    efficient, reduced = clear(*tree), clear(*tree, rule="trade-reduction")
    assert (reduced.welfare, quantities(reduced)) in allocations(*tree)
    for source in sources(tree[1]):
        assert reduced.markets[source].quantity == max(efficient.markets[source].quantity - 1, 0)
    for market in (market for market in reduced.markets if market.quantity):
        excluded = [award.bid for award in market.awards if not award.units]
        assert market.price == (max if market is reduced.markets[-1] else min)(excluded)
    assert reduced.revenue >= 0


@pytest.mark.parametrize(("coin", "rule"), [("reduce", "trade-reduction"), ("keep", "vcg")])
@settings(max_examples=share_of(20))
@given(tree=trees())
def test_the_coin_picks_between_the_two(coin, rule, tree):
    assert (
        clear(*tree, rule="alpha-reduction", coin=coin).to_records() == clear(*tree, rule=rule).to_records()
    )


def test_a_tie_between_branches_goes_to_the_one_listed_first():
    assert {tuple(quantities(clear([[2], [2], [5]], [2, 2], seed=seed))) for seed in range(5)} == {(1, 0, 1)}


def test_a_link_carries_no_more_prices_than_the_consumers_have_bids_plus_two(tmp_path):
    books = [range(100), range(100), range(200), range(100), [500, 400, 300]]
    chainmarket.simulate(scenario(books, [2, 2, 4, 4]), trace=tmp_path / "t")
    links = {}
    for record in (r for r in records(tmp_path / "t") if r.sender[0] == r.receiver[0] == "m"):
        link = "-".join(sorted((record.sender, record.receiver)))
        links[link] = links.get(link, 0) + record.prices
    assert links == {"m0-m2": 5, "m1-m2": 5, "m2-m4": 5, "m3-m4": 5}


@pytest.mark.parametrize("rule", ["vcg", "trade-reduction", "alpha-reduction"])
def test_the_example_passes_the_audit_and_replays(rule, tmp_path):
    assert cli("audit", "two-states", "--rule", rule).status == 0
    transport = ["--transport", "mqtt" if rule == "vcg" else sized("memory", "mqtt")]
    assert cli("run", "two-states", "--rule", rule, *transport, "--trace", tmp_path / "t").status == 0
    assert [cli(*command, tmp_path / "t").status for command in (["replay"], ["trace", "stats"])] == [0, 0]


def test_an_experiment_runs_on_a_tree():
    costs, values = (
        {"distribution": "uniform", "count": 6},
        {"distribution": "uniform", "count": 8, "high": 2},
    )
    vcg, reduction, *_ = chainmarket.experiment(scenario([costs, costs, values], [2, 2]), trials=100)
    assert vcg.revenue < 0 < reduction.revenue
    assert reduction.efficiency < vcg.efficiency == pytest.approx(1)


@pytest.mark.parametrize(
    "options",
    [
        "--rule mcafee",
        "--rule alpha-payment",
        "--protocol symmetric",
        "--pivot florida-lemons",
    ],
)
def test_what_is_not_defined_on_a_tree_is_refused_with_what_works(options):
    done = cli("run", "two-states", *options.split())
    assert done.status == 2
    assert "is not defined on a tree; a tree works with --protocol pivot, --pivot lemonade" in done.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "feeds: lemonade",
            "feeds: florida-lemons",
            "'florida-lemons' → 'florida-squeezing' → 'florida-lemons' is a cycle",
        ),
        ("feeds: lemonade", "feeds: lemonaid", "feeds 'lemonaid', which is no market; it can feed"),
        ("feeds: lemonade", "feeds: null", "a second root beside 'lemonade'"),
        (
            "name: lemonade",
            "name: lemonade\n    feeds: florida-lemons",
            "holds the consumers and cannot feed",
        ),
    ],
)
def test_a_shape_that_is_no_tree_is_refused(tmp_path, old, new, words):
    (tmp_path / "s.yaml").write_text(cli("examples", "two-states").out.replace(old, new))
    done = cli("run", tmp_path / "s.yaml")
    assert (done.status, words in done.err) == (2, True)
