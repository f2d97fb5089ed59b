"""A totals row is refused, and a firm that only has such a name is not."""

import pytest

from tests.support.tables import bids_by_market


def table(rows):
    return "\n".join(["firm,side,price,quantity", *rows]) + "\n"


def assert_refused(done, row, label):
    assert (done.status, done.out) == (2, "")
    assert f"row {row}: {label!r} is the sum of the rows above" in done.err


def test_a_total_of_one_side_is_refused_when_the_sides_are_mixed(run):
    rows = ["a,sell,2,1", "b,buy,30,1", "c,sell,5,1", "Total,sell,7,9"]
    assert_refused(run(table(rows)), 5, "Total")


def test_a_total_of_both_sides_leaves_out_the_labelled_rows_above_it(run):
    rows = ["a,sell,2,1", "Sum,sell,4,1", "b,buy,30,1", "Total,buy,32,9"]
    assert_refused(run(table(rows)), 5, "Total")


def test_a_total_of_the_rows_since_the_last_labelled_one_is_refused(run):
    rows = ["a,sell,2,1", "Sum,sell,4,1", "b,sell,5,1", "c,buy,30,1", "Subtotal,buy,35,9"]
    assert_refused(run(table(rows)), 6, "Subtotal")


@pytest.mark.parametrize(
    "label",
    [
        "Total",
        "TOTALS",
        "sum",
        "Summe",
        "Gesamt",
        "Totale",
        "Grand Total",
        "Subtotal",
        "Sub-total",
        "Sub total",
        "Total:",
        "Total :",
    ],
)
def test_a_total_is_known_under_each_of_its_labels(run, label):
    assert_refused(run(table(["a,sell,2,1", "b,buy,30,1", f"{label},buy,32,9"])), 4, label)


@pytest.mark.parametrize("name", ["Total Energies", "Opossum"])
def test_a_name_that_only_contains_a_label_is_a_bid_even_if_it_adds_up(run, name):
    _, buyers = bids_by_market(run(table(["a,sell,2,1", "b,buy,30,1", f"{name},buy,32,2"])))
    assert buyers == [("b", "30", 0), (name, "32", 1)]


@pytest.mark.parametrize("total", ["3.3000000000000003", "3.2999999999999996", "3.300000000003"])
def test_a_total_may_be_off_by_one_part_in_a_trillion(run, total):
    assert_refused(run(table(["a,sell,1.1,1", "b,buy,2.2,1", f"Total,buy,{total},9"])), 4, "Total")


@pytest.mark.parametrize("price", ["3.30000000001", "3.29999999999"])
def test_a_price_that_is_any_further_from_the_sum_is_a_bid(run, price):
    _, buyers = bids_by_market(run(table(["a,sell,1.1,1", "b,buy,2.2,1", f"Total,buy,{price},9"])))
    assert [(bidder, units) for bidder, _, units in buyers] == [("b", 0), ("Total", 1)]


def test_a_total_of_negative_prices_is_refused(run):
    assert_refused(run(table(["a,sell,-5,1", "b,buy,-2,1", "Total,buy,-7,9"])), 4, "Total")


def test_one_equal_price_above_makes_a_total(run):
    assert_refused(run(table(["a,sell,2,5", "Total,sell,2,9", "b,buy,30,1"])), 3, "Total")


def test_a_quantity_makes_a_total_of_two_rows_but_not_of_one(run):
    sellers, _ = bids_by_market(run(table(["a,sell,2,5", "Total,sell,3,5", "b,buy,30,10"])))
    assert sellers == [("a", "2", 5), ("Total", "3", 5)]
    assert_refused(run(table(["a,sell,2,5", "b,buy,30,10", "Total,buy,3,15"])), 4, "Total")


def test_a_first_row_with_a_price_of_zero_is_no_total_of_nothing(run):
    sellers, _ = bids_by_market(run(table(["Total,sell,0,1", "b,buy,30,1"])))
    assert sellers == [("Total", "0", 1)]
