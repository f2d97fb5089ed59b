"""The trace page in headless Chromium, and hostile names in every view."""

import csv
import json

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import chainmarket
from market_node.book import Book
from tests.support.chains import LEMONADE, chain
from tests.support.commands import cli
from tests.support.sizes import sized
from tests.support.tools import launch_chromium

HOSTILE = [
    "<script>alert(1)</script>",
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "[bold]x",
    "\x1b[31mred\n",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def visit(browser):
    """Opens a trace's page. The test fails on any console message, dialog or further request."""
    complaints, pages = [], []

    def open_page(trace, **options):
        assert cli("trace", "html", trace).status == 0
        address, page = trace.with_suffix(".html").as_uri(), browser.new_page(**options)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(str(what)))
        page.on("request", lambda request: request.url == address or complaints.append(request.url))
        page.goto(address)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []


def curves(page, market):
    return sorted(
        path.get_attribute("class") for path in page.locator(".chart").nth(market).locator("path").all()
    )


def test_stepping_shows_each_message_and_what_each_market_then_knows(visit, trace_of):
    page = visit(trace_of("lemonade"))
    assert [curves(page, market) for market in range(3)] == [["supply"], ["supply"], ["demand"]]
    for _ in range(6):
        page.keyboard.press("ArrowRight")
    assert page.inner_text("#step-content") == "supply  4 9 13"
    assert [curves(page, market) for market in range(3)] == [
        ["supply"],
        ["input", "supply"],
        ["demand", "supply"],
    ]
    page.click("#next")
    assert page.inner_text("#step-title") == "juice decides"
    page.locator(".step").last.click()
    assert page.inner_text("#step-content") == "7 = min(best losing bid 7, most the chain can pay 8)"
    assert curves(page, 1) == ["demand", "price", "supply"]
    page.keyboard.press("Home")
    assert curves(page, 1) == ["supply"]


def test_the_outcome_is_explained(visit, trace_of):
    text = " ".join(visit(trace_of("lemonade")).inner_text("main").split())
    for words in (
        "won orchard 3 garden 6 lost hill 7",
        "the auctioneer adds 6",
        "12 of 16 ✓",
    ):
        assert words in text
    assert ("The public coin" in text, "Faults" in text) == (False, False)
    assert "SHA-256 is the commitment" in visit(trace_of("lopsided")).inner_text("#coin")


def test_the_search_interval_closes_in_on_l(visit, trace_of):
    page = visit(trace_of(chain([range(1, 17), range(1, 17)], exchange="search")))
    captions = []
    while page.is_enabled("#next"):
        page.keyboard.press("ArrowRight")
        captions.append(page.locator(".chart figcaption span").last.inner_text())
    assert list(dict.fromkeys(captions)) == [
        "",
        "8 ≤ l ≤ 16",
        "8 ≤ l ≤ 11",
        "8 ≤ l ≤ 9",
        "8 ≤ l ≤ 8",
        "8 at 8",
    ]


def test_faults_aborts_empty_markets_and_redaction_all_make_a_page(visit, trace_of, stalled_trace):
    assert "m0 was waiting for size from m1" in visit(stalled_trace).inner_text(".alert")
    assert "resend" in visit(trace_of(chain(LEMONADE, network={"loss": 0.3}))).inner_text("#faults")
    for trace in (
        trace_of(chain([[], [1]])),
        trace_of("lemonade", "--redact"),
        trace_of("lemonade", "--pivot", "lemons"),
    ):
        page = visit(trace)
        page.keyboard.press("End")
        assert page.inner_text("#step-title").endswith("decides")


def test_an_empty_markets_axis_is_in_the_units_of_the_bids(visit, trace_of):
    page = visit(trace_of(chain([[3, 7], []]), "--decimals", 6))
    page.keyboard.press("End")
    assert max(map(float, page.locator(".chart").last.locator("text").all_text_contents())) < 10


@pytest.mark.parametrize("width", [375, 1024, 1920])
def test_the_diagram_opens_with_the_pivots_lane_in_view(visit, trace_of, width):
    page = visit(trace_of("three-zones"), viewport={"width": width, "height": 800})
    box, pivot = page.locator("#diagram").bounding_box(), page.locator(".lanes text").last.bounding_box()
    assert box["x"] < pivot["x"] < pivot["x"] + pivot["width"] < box["x"] + box["width"]


def test_resends_for_a_slow_acknowledgement_are_no_faults(visit, trace_of):
    trace = trace_of("lemonade")
    lines = list(map(json.loads, trace.read_text().splitlines()))
    supply = next(line for line in lines if line.get("kind") == "supply")
    lines.append(supply | {"kind": "resend", "id": None, "cause": supply["id"], "payload": None})
    trace.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    page = visit(trace)
    assert "whose acknowledgement had not come yet" in page.inner_text("#traffic")
    assert (page.locator("#faults").count(), "↻" in page.locator("#diagram").text_content()) == (0, False)


def test_a_tree_is_drawn_with_the_flow_on_each_branch(visit, trace_of):
    page = visit(trace_of("two-states"))
    assert page.locator(".flow-label").all_text_contents() == ["3 units", "3 units", "2 units", "2 units"]
    florida, _, california, _, root = (node.bounding_box()["y"] for node in page.locator(".node").all())
    assert florida < root < california


def test_it_follows_the_colour_scheme_and_fits_a_narrow_window(visit, trace_of):
    trace, narrow = trace_of("long-chain"), {"width": 360, "height": 700}
    light, dark = (visit(trace, color_scheme=scheme, viewport=narrow) for scheme in ("light", "dark"))
    background = "getComputedStyle(document.body).backgroundColor"
    assert light.evaluate(background) != dark.evaluate(background)
    assert light.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("markets", "bids", "exchange"),
    [(sized(12, 64), 20_000, "search"), (2, sized(200_000, 1_000_000), "curves")],
)
def test_a_large_round_makes_a_small_page(visit, tmp_path, markets, bids, exchange):
    books = np.random.RandomState(0).randint(0, 10**6, (markets, bids))
    books[-1] *= markets - 1
    scenario = chain([Book(ticks, 6) for ticks in books], exchange=exchange, protocol="symmetric")
    chainmarket.simulate(scenario, trace=tmp_path / "t.jsonl")
    page = visit(tmp_path / "t.jsonl")
    page.keyboard.press("End")
    assert page.inner_text("#step-title") == "m0 decides"
    assert "thinned" in page.inner_text(".legend")
    assert (tmp_path / "t.html").stat().st_size < 5_000_000


def test_hostile_names_stay_text_everywhere(visit, trace_of, tmp_path):
    markets = [{"name": name, "bids": {name: 1}} for name in HOSTILE]
    scenario = chainmarket.Scenario(name=HOSTILE[0], markets=[*markets, {"name": "buyers", "bids": [9]}])
    trace = trace_of(scenario, "--awards", tmp_path / "a.csv")
    shown = [name.replace("\x1b", r"\x1b").replace("\n", r"\n") for name in HOSTILE]

    page = visit(trace)
    assert [bidder.inner_text() for bidder in page.locator(".won bdi").all()][:-1] == shown
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)

    report = cli("run", tmp_path / "0.json", "--transport", "memory").out
    for text in (report, cli("trace", "show", trace).out, cli("trace", "stats", trace).out):
        assert "\x1b" not in text
        assert all(name in text for name in shown)
    assert not set("<[\x1b") & set(cli("trace", "show", trace, "--mermaid").out)

    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row[:2] for row in rows[1:-1]] == [[name.replace("=1", "'=1")] * 2 for name in shown]


def test_a_network_is_drawn_with_its_flows_prices_and_full_lanes(visit, trace_of):
    page = visit(trace_of("three-zones", "--exchange", "search"))
    assert page.locator(".lane .carried").all_text_contents() == ["340 of 500", "250 of 250, full"]
    assert page.locator(".node .caption").all_text_contents()[1::2] == [
        f"winners pay {p}" for p in (22, 24, 75)
    ]
    page.keyboard.press("End")
    assert page.inner_text("#step-title").endswith("decides")


def test_recipes_and_payments_by_bidder_are_explained(visit, trace_of):
    assert "24 units" in visit(trace_of("truck-parts")).locator(".flow-label").all_text_contents()
    assert "big-farm: 33 = " in visit(trace_of("dairies")).inner_text("#prices")


def test_labels_tell_markets_apart(visit, trace_of):
    alike = chainmarket.Scenario(
        markets=[{"name": f"{'x' * 30}{n}{'y' * 30}", "bids": [n]} for n in range(3)]
    )
    for scenario, markets in (("two-states", 5), (alike, 3)):
        page = visit(trace_of(scenario))
        headings = page.evaluate("story.markets.map((market) => market.label.join())")
        assert len(set(headings)) == len(set(page.locator(".chart figcaption").all_inner_texts())) == markets


def test_the_page_says_who_was_left_out_by_lot(visit, trace_of):
    page = visit(trace_of("lemonade", "--rule", "ascending", "--seed", 4))
    assert "cafe lost 1 unit in the lottery: 2 units stayed in at 9" in page.locator("#prices").inner_text()
    assert "lottery:4:" in page.locator("#coin").inner_text()


@pytest.mark.parametrize("options", [(), ("--exchange", "search", "--protocol", "symmetric"), ("--redact",)])
def test_the_page_steps_through_one_half_and_then_the_other(visit, trace_of, options):
    page, halves = visit(trace_of("two-halves", "--seed", 2, *options)), []
    while page.locator("#next").is_enabled():
        page.keyboard.press("ArrowRight")
        halves += page.locator("#step-text").inner_text().partition("About half ")[2][:1]
    assert halves == sorted(halves, reverse=True)
    assert set(halves) == {"A", "B"}
    assert ("loom" in page.locator("#prices").inner_text()) == ("--redact" not in options)


def test_the_page_gives_each_firms_total_and_steps_through_a_programme(visit, trace_of):
    page = visit(trace_of("smelter"))
    assert "is paid 79. Its profit is 55" in " ".join(page.locator("#firms").inner_text().split())
    for trace in (trace_of("smelter"), trace_of("workshop")):
        page, told = visit(trace), []
        while page.locator("#next").is_enabled():
            page.keyboard.press("ArrowRight")
            told.append(page.locator("#step-text").inner_text())
        assert any("found the best allocation" in text for text in told)
        assert not any("left out of the trace" in text for text in told)
