"""Programs as operators and bidders."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

import chainmarket
from tests.support.docs import blocks
from tests.support.standing import BIDS
from tests.support.tools import free_port


def login_file(standing, name):
    (file := standing.folder / f"{name}.login").write_text(":".join(standing.login(name)))
    return file


def as_user(standing, name):
    return chainmarket.connect(standing.url, login_file=login_file(standing, name))


@pytest.fixture
def operator(standing):
    connection = as_user(standing, "operator")
    yield connection
    standing.operator("round", "close")


def test_a_whole_round_that_blocks(standing, operator):
    bidders = {name: as_user(standing, name) for bids in BIDS.values() for name in bids}
    opened = operator.open_round(rule="trade-reduction", id="first", decimals=1, seed=4)
    assert (opened.id, opened.phase, opened.settings.decimals, opened.ok) == ("first", "open", 1, False)
    for market, bids in BIDS.items():
        assert [bidders[name].bid(market, price) for name, price in bids.items()] == ["first"] * 3
    assert operator.status().phase == "open"
    closed = operator.close_round()
    assert (closed.ok, closed.welfare, closed.revenue, closed.tiers["juice"][0].price) == (True, 8, 2, 11)
    assert operator.status("first") == closed
    won, lost = bidders["cafe"].award("juice"), bidders["kiosk"].award("juice", round="first")
    assert (won.round, won.steps, won.units, won.payment) == ("first", [(12, 1)], 1, 11)
    assert "whose trade is given up" in won.why
    assert (lost.units, lost.payment) == (0, 0)


async def test_bidders_await_round_after_round(standing, operator):
    placed = asyncio.Queue()

    async def trade(connection, market, prices):
        round_id, payments = None, []
        for price in prices:
            round_id = (await connection.anext_round(after=round_id)).id
            await placed.put(await connection.abid(market, price, round=round_id))
            payments.append((await connection.aaward(market, round=round_id)).payment)
        return payments

    async def operate():
        for _ in range(2):
            await operator.aopen_round()
            for _ in range(3):
                await placed.get()
            await operator.aclose_round()

    seats = [
        ("orchard", "lemons", [3, 0.1]),
        ("press", "squeezing", [1, "0.2"]),
        ("cafe", "juice", [12, Decimal(5)]),
    ]
    traders = [trade(as_user(standing, name), market, prices) for name, market, prices in seats]
    async with asyncio.timeout(60):
        *_, cafe, _ = await asyncio.gather(*traders, operate())
    assert cafe == [4, Decimal("0.3")]
    assert operator.status().phase == "committed"  # blocking works inside a running loop too


def test_steps_and_withdrawals(standing, operator):
    orchard, garden = as_user(standing, "orchard"), as_user(standing, "garden")
    operator.open_round(lot="0.5")
    orchard.bid("lemons", steps=[(3, 1.5), ("4.25", 2)])
    garden.bid("lemons", 1, 2)
    garden.withdraw("lemons")
    with ThreadPoolExecutor(1) as thread:
        waiting = thread.submit(orchard.award, "lemons")
        operator.close_round()
        assert waiting.result(30).steps == [(3, Decimal("1.5")), (Decimal("4.25"), 2)]
    assert garden.award("lemons").steps == []


def test_a_round_can_have_firms(standing, operator):
    opened = operator.open_round(firms={"orchard": "one-market"})
    orchard = as_user(standing, "orchard")
    orchard.bid("lemons", 1)
    orchard.bid("squeezing", 1)
    as_user(standing, "cafe").bid("juice", 9)
    assert (opened.settings.rule, operator.close_round().welfare) == ("multi-unit-vcg", 0)


def test_what_cannot_be_done_says_why(standing, operator):
    orchard = as_user(standing, "orchard")
    round_id = operator.open_round(decimals=0).id
    refusals = {
        "there is no market 'limes'": lambda: orchard.bid("limes", 1),
        "the market refused it": lambda: orchard.bid("lemons", 1.5),
        "price": lambda: orchard.bid("lemons", float("nan")),
        "a price with its quantity": lambda: orchard.bid("lemons"),
        "a list of .price, quantity.": lambda: orchard.bid("lemons", steps={"12": 1, "34": 2}),
        "firms: .*one-market": lambda: operator.open_round(firms={"orchard": "some"}),
        "only an operator": orchard.close_round,
        "log in as a bidder": lambda: operator.bid("lemons", 1),
        "is still open": operator.open_round,
        "a round's id": lambda: operator.status("a/#"),
        "there is no rule": lambda: operator.open_round(rule="vgc"),
        "seconds above 0": lambda: operator.open_round(deadline=0),
        "round never": lambda: orchard.award("lemons", round="never"),
    }
    for words, call in refusals.items():
        with pytest.raises(chainmarket.InputError, match=words):
            call()
    for waits in (
        lambda: orchard.award("lemons", timeout=0.3),
        lambda: orchard.next_round(after=round_id, timeout=0.3),
    ):
        with pytest.raises(TimeoutError, match="still waiting"):
            waits()
    intruder = chainmarket.connect(standing.url.replace("//", "//orchard:guess@"))
    assert "guess" not in repr(intruder)
    with pytest.raises(chainmarket.UnfinishedError):
        intruder.bid("lemons", 1)


def test_waiting_for_a_round_gives_up_if_there_is_no_broker(monkeypatch):
    monkeypatch.setattr("chainmarket.standing.bidder.PATIENCE", 0.3)
    with pytest.raises(chainmarket.UnfinishedError, match="cannot reach the broker"):
        chainmarket.connect(f"mqtt://127.0.0.1:{free_port()}", bidder="ann").next_round()


def test_the_deployment_pages_program(standing, operator, monkeypatch, capsys):
    for name in ("operator", "orchard", "press", "cafe"):
        login_file(standing, name)
    monkeypatch.chdir(standing.folder)
    exec(blocks("docs/deployment.md", "python")[0].replace("mqtt://127.0.0.1", standing.url), {})
    assert capsys.readouterr().out == "8\n1 4\n"
