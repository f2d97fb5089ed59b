"""The console in headless Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from chainmarket.console.sign_in import Door
from tests.support.commands import cli, wait_until
from tests.support.console import Served
from tests.support.tools import launch_chromium

PHONE = {"viewport": {"width": 375, "height": 700}}
PROJECTOR = {"viewport": {"width": 1920, "height": 1080}}
HOSTILE = "<script>alert(1)</script>"
ONE_BID_EACH = (
    "markets: [{name: lemons, bids: [3]}, {name: '<b>squeezing', bids: [1]}, {name: juice, bids: [12]}]"
)
expect.set_options(timeout=40_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture(scope="module")
def served(browser, tmp_path_factory):
    scenario = tmp_path_factory.mktemp("scenario") / "class.yaml"
    scenario.write_text(ONE_BID_EACH)
    with Served(scenario.parent / "state", scenario) as console:
        yield console
    assert (console.ending.status, "Traceback" in console.ending.err) == (0, False)


@pytest.fixture
def complaints():
    heard = []
    yield heard
    assert heard == []


@pytest.fixture
def visit(browser, served, complaints):
    """Opens a link in a browser of its own. Console messages, alerts and other hosts are complaints."""
    pages = []

    def open_page(link, beside=None, **options):
        """`beside` is a context, for several windows of one browser."""
        page = (beside or browser).new_page(**options)
        page.set_default_timeout(90_000)
        for event in ("console", "pageerror"):
            page.on(event, lambda what: complaints.append(str(what)))
        page.on(
            "dialog", lambda box: box.accept() if box.type == "confirm" else complaints.append(box.message)
        )
        page.on(
            "request", lambda request: request.url.startswith(served.url) or complaints.append(request.url)
        )
        page.goto(link)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()


def bid(page, price):
    page.get_by_label("for a unit").fill(str(price))
    page.keyboard.press("Enter")
    expect(page.locator("#receipt")).to_contain_text(f"has stored your bid of {price} ")


def test_a_class_round(served, visit, complaints):
    operator = visit(served.new_link())
    expect(operator.locator("#live_health .won")).to_have_count(6)
    operator.get_by_role("link", name="Bidders").click()
    operator.get_by_label("Names").fill(f"{HOSTILE}\nBen")
    operator.get_by_role("button", name="Make their links").click()
    operator.get_by_role("button", name="Open the room").click()
    phones = [visit(link.get_attribute("href"), **PHONE) for link in operator.locator(".personal").all()]
    phones.append(visit(operator.locator("#room").inner_text(), color_scheme="dark", **PHONE))
    phones[2].get_by_label("Your name").fill("Cy")
    phones[2].keyboard.press("Enter")
    expect(operator.locator(".personal")).to_have_count(3)
    expect(phones[0].locator("h1")).to_have_text(HOSTILE)
    operator.get_by_role("button", name="Shut the room").click()
    operator.get_by_role("button", name="Deal", exact=True).click()
    by_truth = {phone.locator("#truth").inner_text(): phone for phone in phones}
    grower, squeezer, drinker = by_truth["3"], by_truth["1"], by_truth["12"]

    operator.get_by_role("link", name="Chain").click()
    operator.locator("[name=rule]").select_option("k-da")
    operator.get_by_role("button", name="Open a round").click()
    bid(grower, 3)
    bid(squeezer, 1)
    drinker.get_by_label("for a unit").fill("987,500")
    drinker.keyboard.press("Enter")
    drinker.get_by_role("button", name="987.5", exact=True).click()
    expect(drinker.get_by_role("alert")).to_contain_text("You could lose money")
    expect(drinker.locator("#standing")).to_have_text("none")
    drinker.get_by_role("button", name="Bid it anyway").click()
    expect(drinker.locator("#standing")).to_have_text("987.5")
    expect(operator.locator(".count")).to_have_text(["1", "1", "1"])
    expect(operator.locator("#live_feed")).to_contain_text("receipt")
    assert "987.5" not in operator.locator("main").inner_text()
    drinker.get_by_role("button", name="Withdraw").click()
    expect(drinker.locator("#standing")).to_have_text("none")
    expect(operator.locator(".count")).to_have_text(["1", "1", "0"])
    bid(drinker, 10)
    expect(drinker.locator("time")).to_contain_text(":")
    assert drinker.evaluate("document.documentElement.scrollWidth") <= 375
    operator.get_by_role("button", name="Close the round now").click()

    # The price is halfway between the costs of 4 and the bid: 7 with the lie, and 8 with the truth.
    expect(drinker.locator("#award")).to_contain_text("Why this price: 7 =")
    expect(drinker.locator("#profit")).to_have_text("5")
    expect(drinker.locator("#truthful")).to_have_text("4")
    operator.get_by_role("link", name="See the result").click()
    expect(operator.locator("#awards")).to_contain_text(HOSTILE)
    assert cli("round", "result", "--state", served.state, "--json").json()["welfare"] == "6"

    operator.get_by_role("link", name="Bidders").click()
    operator.get_by_role("button", name="Remove Ben").click()
    expect(phones[1].locator("main")).to_contain_text("the operator has removed you")
    assert {"403" in complaint for complaint in complaints} == {True}
    complaints.clear()


def broken_numbers(page):
    """Those in tables and figures that take more than one line."""
    return page.evaluate("""() => [...document.querySelectorAll("td, dd, b, span.number")]
        .filter((cell) => /^[-+]?[\\d.:]+$/.test(cell.textContent))
        .filter((cell) => {
          const range = document.createRange();
          range.selectNodeContents(cell);
          const boxes = [...range.getClientRects()];
          return boxes.some((box) => box.top >= boxes[0].bottom);
        }).map((cell) => cell.textContent)""")


def test_a_class_of_three_rounds_with_robots(served, visit):
    """Ann and the long name each lie by 1. Every other seat of lemonade has a robot that tells the truth."""
    served.new_class()
    phones = [visit(link, **PHONE) for link in served.invite("Ann", "W" * 60)]
    operator, projector = visit(served.new_link()), visit(served.new_link(), **PROJECTOR)
    projector.get_by_role("link", name="Class", exact=True).click()
    operator.get_by_role("link", name="Bidders").click()
    operator.get_by_label("Values from").select_option("lemonade")
    operator.get_by_role("button", name="Deal", exact=True).click()
    expect(operator.locator("tr.robot")).to_have_count(7)
    operator.get_by_role("link", name="Chain").click()
    operator.locator("[name=rule]").select_option("k-da")
    operator.get_by_label("Rounds in a row").fill("3")
    operator.locator("[name=values]").select_option("afresh")
    operator.get_by_role("button", name="Open a round").click()
    for number in (1, 2, 3):
        expect(projector.locator("#live_now")).to_contain_text(f"Round {number}, under k-da")
        for phone in phones:
            expect(phone.locator("#live_round")).to_contain_text(
                f"Round {number}: k-da (k = 0.5) The best bids win"
            )
            bid(phone, int(phone.locator("#truth").inner_text()) + 1)  # the first two seats are sellers'
        expect(operator.locator(".count")).to_have_text(["3", "3", "3"])
        operator.get_by_role("button", name="Close the round now").click()
        if number < 3:
            expect(phones[0].locator("#live_round")).to_contain_text("The next round opens in")
            operator.get_by_role("button", name="Open the next round now").click()

    expect(projector.locator("#by-round tbody tr", has_text="of 10")).to_have_count(3)
    expect(projector.locator("#leaderboard tbody tr")).to_have_count(9)
    expect(projector.locator("#bids")).to_contain_text("0% were true. The median one was shaded by 1.")
    expect(phones[0].locator("#past tbody tr")).to_have_count(3)
    profits = [float(row["profit"]) for row in served.export() if row["bidder"] == "Ann"]
    assert float(phones[0].locator("#total").inner_text()) == sum(profits)
    expect(operator.locator("[name=rule]")).to_have_value("k-da")
    projector.get_by_role("button", name="Hide the names").click()
    expect(projector.locator("#leaderboard i")).to_have_text(["hidden"] * 2)

    result = operator.get_by_role("link", name="See the result").get_attribute("href")
    for size in (PHONE, PROJECTOR):
        projector.set_viewport_size(size["viewport"])
        for path in ("/", "/bidders", "/classes", "/rounds", result, phones[1].url.removeprefix(served.url)):
            projector.goto(served.url + path)
            assert projector.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
            assert broken_numbers(projector) == [], path


def test_eight_windows_of_one_browser_all_keep_up_and_can_bid(served, visit, browser):
    served.new_class()
    with browser.new_context() as context:
        windows = [visit(link, beside=context) for link in served.invite(*"stuvwxyz")]
        round_id = served.open_round()
        for window in windows:
            bid(window, 4)
        served.close_round(round_id)
        for window in windows:
            expect(window.locator("#award")).to_be_visible()


def test_a_page_that_was_away_when_its_bidder_was_removed_says_so_and_stops(served, visit, complaints):
    phone = visit(served.invite("gone")[0])
    phone.route("**/events*", lambda route: route.abort())
    phone.reload()
    expect(phone.locator("#offline")).to_be_visible()
    served.operator.post("/bidders/remove", data={"name": "gone"})
    phone.unroute_all()
    expect(phone.locator("main")).to_contain_text("the operator has removed you")
    assert phone.locator("body").get_attribute("data-events") is None
    complaints.clear()


def test_the_pages_script_spends_the_operators_link(served, visit):
    operator = visit(link := served.new_link())
    wait_until(lambda: not Door(served.state).honours(link.rpartition("/")[2]))
    with served.client() as latecomer:
        assert latecomer.get(link).status_code == 403
    assert operator.reload().status == 200


def test_a_scenario_is_uploaded_run_changed_and_stepped_through(served, visit, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "markets:\n- {name: farms, bids: farms.csv}\n- {name: shops, bids: [9, 8]}\n"
    )
    (tmp_path / "farms.csv").write_text("bidder,price\nann,2\nbob,5\n")
    page = visit(served.new_link())
    page.get_by_role("link", name="Scenarios").click()
    page.get_by_label("Upload").set_input_files([tmp_path / "mine.yaml", tmp_path / "farms.csv"])
    page.get_by_role("button", name="Run").click()
    expect(page.locator("header .figures")).to_contain_text("10 of 10 possible")
    expect(page.locator("#about")).to_contain_text("a chain of its own")
    page.locator("#next").click()
    page.keyboard.press("ArrowRight")
    assert page.locator("#slider").input_value() == "2"

    page.get_by_role("link", name="Change it and run again").click()
    editor = page.get_by_label("The scenario, in which")
    editor.fill(editor.input_value().replace("[9, 8]", "[9, eight]"))
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("alert")).to_contain_text("mine.yaml, line 3")
    assert "eight" in editor.input_value()


def test_pages_recover_when_the_console_is_killed_in_a_round(served, visit, complaints):
    served.operator.post("/bidders/deal", data={"deal": "no"})
    markets = ("lemons", "<b>squeezing", "juice")
    phones = [visit(served.invite(f"in {market}", market=market)[0], **PHONE) for market in markets]
    operator, round_id = visit(served.new_link()), served.open_round()
    bid(phones[0], 2)
    bid(phones[1], 1)
    phones[2].get_by_label("for a unit").fill("9")
    served.kill()
    expect(operator.locator("#offline")).to_be_visible()
    phones[2].keyboard.press("Enter")
    expect(phones[2].locator("#receipt")).to_contain_text("No receipt yet")
    served.start()
    expect(phones[2].locator("#receipt")).to_contain_text("has stored your bid of 9")
    expect(operator.locator(".count")).to_have_text(["1", "1", "1"])
    expect(operator.locator("#offline")).to_be_hidden()
    operator.get_by_role("button", name="Close the round now").click()
    expect(phones[0].locator("#award")).to_contain_text("You sold 1 unit")
    operator.goto(f"{served.url}/rounds/{round_id}")
    expect(operator.locator(".alert")).to_contain_text("The recording has gaps")
    expect(operator.locator("header .figures")).to_contain_text("6 of 6 possible")
    complaints[:] = [
        complaint for complaint in complaints if "net::ERR_" not in complaint
    ]  # while it was down
