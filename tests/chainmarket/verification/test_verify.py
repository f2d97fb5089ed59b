"""`verify` accepts a true awards file and its variants, and names the first wrong bid of any other."""

import csv
import random
from decimal import Decimal

import pytest

from scenarios.load import examples
from tests.support.chains import chain
from tests.support.commands import cli

HEADER = "market,bidder,bid,units,payment"


@pytest.fixture
def verify(tmp_path):
    """Judges these rows, against a scenario that is an example's name or an object."""

    def verify(scenario, rows, *options):
        if not isinstance(scenario, str):
            (tmp_path / "s.json").write_text(scenario.model_dump_json())
        with (tmp_path / "a.csv").open("w", newline="") as file:
            lines = [line.split(",") for line in [HEADER, *rows.split()]] if isinstance(rows, str) else rows
            csv.writer(file).writerows(lines)
        return cli(
            "verify",
            scenario if isinstance(scenario, str) else tmp_path / "s.json",
            tmp_path / "a.csv",
            *options,
        )

    return verify


@pytest.fixture
def awards(tmp_path):
    def awards(example, *options):
        cli("run", example, "--transport", "memory", "--awards", tmp_path / "true.csv", *options)
        with (tmp_path / "true.csv").open(newline="") as file:
            return list(csv.reader(file))

    return awards


@pytest.mark.parametrize("example", sorted(set(examples()) - {"mcafee-inconsistent"}))
def test_a_true_file_holds_in_any_order_and_one_changed_cell_is_named(example, awards, verify):
    seed = ["--seed", 1] if example == "even-books" else []  # or either of two rows could be the wrong one
    header, *rows = awards(example, *seed)
    dice = random.Random(example)
    dice.shuffle(rows)
    assert verify(example, [header, *rows]).status == 0
    for column, error in ((4, "0.000001"), (3, "1")):
        changed, index = [row.copy() for row in rows], dice.randrange(len(rows))
        changed[index][column] = str(Decimal(rows[index][column]) + Decimal(error))
        done = verify(example, [header, *changed], "--json", *seed)
        (wrong,) = [each["first_wrong"] for each in done.json()["auctions"] if not each["ok"]]
        assert (done.status, wrong["row"], wrong["bidder"]) == (1, index + 2, rows[index][1])
        assert [str(wrong["due_units"]), wrong["due_payment"]] == rows[index][3:5]


def test_the_message_says_what_it_should_be(awards, verify):
    rows = awards("lemonade")
    rows[2][4] = "6.5"
    assert "row 3: in lemons, garden bid 6 and is given 1 unit for 6.5; it should be 1 unit for 7" in (
        verify("lemonade", rows).out
    )


def test_another_rules_awards_do_not_hold(awards, verify):
    rows = awards("three-zones", "--rule", "trade-reduction")
    assert verify("three-zones", rows).status == 1
    assert verify("three-zones", rows, "--rule", "trade-reduction").status == 0


@pytest.mark.parametrize(("rule", "pays"), [("vcg", 5), ("multi-unit-vcg", 5), ("k-da", 7)])
def test_any_choice_among_equal_bids_holds_but_not_both(verify, rule, pays):
    scenario = chain([[5, 5], [9]], rule=rule)
    assert verify(scenario, f"m0,#1,5,0,0 m0,#2,5,1,5 m1,#1,9,1,{pays}").status == 0
    assert verify(scenario, f"m0,#1,5,1,5 m0,#2,5,1,5 m1,#1,9,1,{pays}").status == 1


def test_either_equal_bid_may_take_the_last_price(verify):
    scenario = chain([[2, 2], [9, 6]], rule="alpha-payment", coin="keep")
    buyers = "m1,#1,9,1,4 m1,#2,6,1,2"
    assert verify(scenario, f"m0,#1,2,1,4 m0,#2,2,1,6 {buyers}").status == 0
    assert verify(scenario, f"m0,#1,2,1,6 m0,#2,2,1,4 {buyers}").status == 0
    assert verify(scenario, f"m0,#1,2,1,5 m0,#2,2,1,5 {buyers}").status == 1


def test_under_vcg_a_tie_may_go_to_another_zone_if_the_lane_has_room(verify):
    def zones(capacity):
        markets = [
            {"name": "here", "makes": "south", "bids": [5]},
            {"name": "far", "makes": "north", "bids": [3]},
            {"name": "town", "uses": "south", "bids": [9]},
        ]
        lanes = [{"from": "north", "to": "south", "cost": 2, "capacity": capacity}]
        return chain([[], []]).model_validate({"markets": markets, "lanes": lanes})

    shipped = "here,#1,5,0,0 far,#1,3,1,3 town,#1,9,1,5"
    assert verify(zones(1), shipped).status == 0
    assert verify(zones(1), "here,#1,5,1,5 far,#1,3,0,0 town,#1,9,1,5").status == 0
    assert verify(zones(0), shipped).status == 1


@pytest.mark.parametrize("rule", ["vcg", "multi-unit-vcg", "k-da"])
def test_a_bidders_bids_at_one_price_may_be_listed_in_either_order(verify, rule):
    steps = [{"price": 1, "quantity": 1}, {"price": 1, "quantity": 3}]
    scenario = chain([{"a": steps}, {"x": {"price": 9, "quantity": 4}}], rule=rule)
    gets, pays = (5, 20) if rule == "k-da" else (9, 4)
    assert verify(scenario, f"m0,a,1,3,{3 * gets} m0,a,1,1,{gets} m1,x,9,4,{pays}").status == 0
    assert verify(scenario, f"m0,a,1,2,{2 * gets} m0,a,1,2,{2 * gets} m1,x,9,4,{pays}").status == 1


def test_a_wrong_row_does_not_put_the_blame_on_a_trade_that_gains_nothing(verify):
    done = verify(chain([[1, 5], [9, 5]]), "m0,#2,5,0,0 m1,#2,5,0,0 m0,#1,1,1,5 m1,#1,9,2,5", "--json")
    (judged,) = done.json()["auctions"]
    assert (judged["wrong"], judged["first_wrong"]["row"]) == (1, 5)


def test_no_file_holds_where_the_markets_disagree(awards, verify):
    done = verify("mcafee-inconsistent", awards("mcafee-inconsistent"))
    assert (done.status, "different quantities" in done.out) == (1, True)


def test_an_inconsistent_rule_can_be_judged_where_the_markets_agree(awards, verify):
    terms = ["--rule", "mcafee", "--protocol", "symmetric", "--allow-inconsistent"]
    assert verify("trucks", awards("trucks", *terms), *terms).status == 0


def test_a_bidders_total_may_be_split_in_any_way(verify):
    scenario = chain([{"a": [1, 2]}, [9, 8]], rule="multi-unit-vcg")
    assert verify(scenario, "m0,a,1,1,8.5 m0,a,2,1,8.5 m1,#1,9,1,2 m1,#2,8,1,2").status == 0
    assert verify(scenario, "m0,a,1,1,8 m0,a,2,1,8 m1,#1,9,1,2 m1,#2,8,1,2").status == 1


def test_without_a_seed_either_side_of_the_coin_holds(awards, verify):
    rows = awards("lemonade", "--rule", "alpha-reduction", "--coin", "reduce")
    assert "coin on reduce" in verify("lemonade", rows, "--rule", "alpha-reduction").out
    assert verify("lemonade", rows, "--rule", "alpha-reduction", "--coin", "keep").status == 1


def test_guarded_names_match_with_their_guard_or_without(verify):
    scenario = chain([{"=1+1": 1}, {"-x": 4}])
    assert verify(scenario, "m0,'=1+1,1,1,4 m1,-x,4,1,1").status == 0


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("m0,#1,1,1,4", "no row has the bid of 4 by '#1' in 'm1'"),
        ("m0,#1,1,1,4 m1,#1,4,1,1 m1,#1,4,1,1", "row 4: the scenario has no bid of 4"),
        ("m0,#1,2,1,4 m1,#1,4,1,1", "row 2: the scenario has no bid of 2"),
        ("m0,#1,1,1,4 m2,#1,4,1,1", "row 3: the scenario has no market 'm2'"),
        ("m0,#1,1,one,4 m1,#1,4,1,1", "row 2: the number of units 'one' is not a number"),
        ("m0,#1,1,1, m1,#1,4,1,1", "row 2: the payment is empty"),
        ([["market", "bidder", "bid", "payment"]], "no column is called 'units'"),
        ([["a", "b"]], "an awards file has the columns"),
    ],
)
def test_a_file_that_is_not_of_this_scenario_is_bad_input(verify, rows, cause):
    done = verify(chain([[1], [4]]), rows)
    assert (done.status, cause in done.err) == (2, True), done.err


def test_drawn_bids_need_their_seed(verify):
    drawn = chain([{"distribution": "uniform", "count": 2}] * 2)
    assert "--seed" in verify(drawn, "m0,#1,1,1,4").err


def test_units_that_are_no_multiple_of_the_lot_are_wrong(verify):
    done = verify(chain([[1], [4]]), "m0,#1,1,1.5,4 m1,#1,4,1,1")
    assert done.status == 1
    assert "is given 1.5 units for 4; it should be 1 unit for 4" in done.out
