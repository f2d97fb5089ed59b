"""Filling in each round's sheet once the round is over, from its trace."""

import asyncio
import logging

from chainmarket.console.catch_up import CatchUp
from chainmarket.console.changes import CHAIN, ROUND, Changes
from chainmarket.console.classroom.classes import Classes
from chainmarket.console.classroom.scoring import score
from chainmarket.console.classroom.sheet import Sheet
from chainmarket.console.recording import Recording
from chainmarket.standing.history import Entry, History
from market_node.programme.highs import UnsolvedError
from market_node.rules.rule import RuleError
from scenarios.errors import InputError


async def score_decided_rounds(
    classes: Classes, history: History, recording: Recording, catch_up: CatchUp, changes: Changes
) -> None:
    for round_id in list(classes.book.unscored):
        may_get_more = catch_up.is_due or recording.is_recording(round_id)
        sheet, entry = classes.sheet(round_id), history.entry(round_id)
        if sheet is None:
            classes.forget(round_id)
        elif entry and entry.is_decided:
            await asyncio.to_thread(_fill_in, sheet, entry, history, may_get_more)
            if (sheet.scores or sheet.problem) and classes.sheet(
                round_id
            ):  # it may have been deleted meanwhile
                classes.save_sheet(sheet)
                changes.announce(ROUND, CHAIN)


def _fill_in(sheet: Sheet, entry: Entry, history: History, may_get_more: bool) -> None:
    """It leaves the sheet blank if the trace lacks the outcome, but `may_get_more`."""
    try:
        if entry.phase == "aborted":
            sheet.problem = f"it was aborted: {entry.reason}"
        elif outcome := history.log(entry).outcome():
            sheet.scores = score(sheet, outcome)
        elif not may_get_more:
            sheet.problem = "the console missed its close, and could not fetch its books from the coordinator"
    except (InputError, RuleError, UnsolvedError) as error:
        sheet.problem = str(error)
    except Exception:  # or the same round would bring the console down after every restart
        logging.getLogger("chainmarket.console").exception("round %s cannot be scored", entry.id)
        sheet.problem = "its scores could not be worked out, and the console's log says why"
