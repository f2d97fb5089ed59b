"""Filling in each round's sheet once the round is over, from its trace or else from the markets."""

import asyncio
import logging
from contextlib import suppress

from broker.link import NoAnswerError
from chainmarket.console.changes import CHAIN, ROUND, Changes
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.scoring import Awards, awards_in, score
from chainmarket.console.classroom.sheet import Scores, Sheet
from chainmarket.console.watch import Watch
from chainmarket.outcome import Outcome
from chainmarket.standing.history import Entry, History
from market_node.programme.highs import UnsolvedError
from market_node.rules.rule import RuleError
from protocol_messages.topics import bidder_address
from scenarios.errors import InputError, UnfinishedError

_STRAGGLERS = 1.0  # seconds for which a round's last messages may follow the word that it has cleared


async def score_decided_rounds(classes: Classes, history: History, watch: Watch, changes: Changes) -> None:
    for round_id in list(classes.book.unscored):
        sheet, entry = classes.sheet(round_id), history.entry(round_id)
        if sheet is None:
            classes.forget(round_id)
        elif entry and entry.is_decided:
            with suppress(NoAnswerError):  # the next call asks again
                await _fill_in(sheet, entry, history, watch)
                if classes.sheet(round_id):  # unless it has been deleted meanwhile
                    classes.save_sheet(sheet)
                changes.announce(ROUND, CHAIN)


async def _fill_in(sheet: Sheet, entry: Entry, history: History, watch: Watch) -> None:
    if entry.phase == "aborted":
        sheet.problem = f"it was aborted: {entry.reason}"
        return
    try:
        sheet.scores = await _scores(sheet, entry, history, watch)
    except NoAnswerError:
        raise
    except (InputError, UnfinishedError, RuleError, UnsolvedError) as error:
        sheet.problem = str(error)
    except Exception:  # or the same round would bring the console down after every restart
        logging.getLogger("chainmarket.console").exception("round %s cannot be scored", entry.id)
        sheet.problem = "its scores could not be worked out, and the console's log says why"


async def _scores(sheet: Sheet, entry: Entry, history: History, watch: Watch) -> Scores:
    if not (entry.state and entry.state.summary):
        raise UnfinishedError("the coordinator gave no summary of it")
    outcome = await _recorded_outcome(entry, history)
    awards = awards_in(outcome) if outcome else await _ask_the_markets(sheet, watch)
    return await asyncio.to_thread(score, sheet, entry.state.summary, awards, outcome)


async def _recorded_outcome(entry: Entry, history: History) -> Outcome | None:
    for wait in (0, _STRAGGLERS):
        await asyncio.sleep(wait)
        if outcome := await asyncio.to_thread(lambda: history.log(entry).outcome()):
            return outcome
    return None


async def _ask_the_markets(sheet: Sheet, watch: Watch) -> Awards:
    awards = {}
    for name, seat in sheet.seats.items():
        award = awards[name, seat.market] = await watch.award(
            bidder_address(name), seat.market, sheet.round_id
        )
        if award.status == "pending":
            raise NoAnswerError(f"{seat.market} has not heard the verdict yet")
        if award.status != "committed":
            raise UnfinishedError(f"the console missed its close, and {seat.market} has no result for it")
    return awards
