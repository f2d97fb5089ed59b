"""A class as one table, with a row for each round and bidder, in CSV or xlsx."""

import csv
import io
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from chainmarket.console.classroom.sheet import Line, Sheet
from chainmarket.console.seat import mean_price, quantity_of
from chainmarket.text import cell, printable
from market_node.rules.registry import BUILT_IN
from protocol_messages.amounts import Quantity, plain, quantity_json
from protocol_messages.live import Step


class Row(NamedTuple):
    """With several steps, `value` and `bid` are their means, and the last two columns have each one."""

    round: int
    round_id: str
    rule: str
    parameter: Decimal | None
    market: str
    side: str
    bidder: str
    robot: str | None
    value: Decimal | None
    bid: Decimal | None
    quantity: Quantity
    units: Quantity
    payment: Decimal
    profit: Decimal | None
    truth_would_earn: Decimal | None
    value_steps: str | None
    bid_steps: str | None


def as_csv(sheets: Sequence[Sheet]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(Row._fields)
    writer.writerows(map(_for_csv, row) for row in _rows(sheets))
    return text.getvalue().encode()


def as_xlsx(sheets: Sequence[Sheet]) -> bytes:
    import openpyxl  # slow to load, and seldom needed
    from openpyxl.cell import WriteOnlyCell

    workbook, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    table = workbook.create_sheet("class")
    table.freeze_panes = "A2"

    def as_text(text: str) -> object:
        written = WriteOnlyCell(table, printable(text))
        written.data_type = "s"  # or a name such as =1+1 would be a formula
        written.quotePrefix = True  # and would become one when it is edited
        return written

    for row in (Row._fields, *_rows(sheets)):
        table.append([as_text(entry) if isinstance(entry, str) else entry for entry in row])
    workbook.save(file)
    return file.getvalue()


def _for_csv(entry: object) -> object:
    return cell(entry) if isinstance(entry, str) else plain(entry) if isinstance(entry, Decimal) else entry


def _rows(sheets: Sequence[Sheet]) -> Iterator[Row]:
    for sheet in sheets:
        people_first = sorted(
            sheet.scores.lines if sheet.scores else (), key=lambda line: bool(line.seat.robot)
        )
        yield from (_row(sheet, line) for line in people_first)


def _row(sheet: Sheet, line: Line) -> Row:
    settings, seat, award = sheet.settings, line.seat, line.award
    rule = BUILT_IN.get(settings.rule)
    return Row(
        round=sheet.number,
        round_id=sheet.round_id,
        rule=settings.rule,
        parameter=getattr(settings, rule.parameter) if rule and rule.parameter else None,
        market=seat.market,
        side="buys" if settings.buys(seat.market) else "sells",
        bidder=line.bidder,
        robot=seat.robot,
        value=mean_price(seat.values),
        bid=mean_price(award.bid_steps),
        quantity=quantity_of(seat.values or award.bid_steps),
        units=award.units,
        payment=award.payment,
        profit=line.profit,
        truth_would_earn=line.truthful_profit,
        value_steps=_each_step(seat.values),
        bid_steps=_each_step(award.bid_steps),
    )


def _each_step(steps: Sequence[Step]) -> str | None:
    written = " ".join(f"{plain(step.price)}:{quantity_json(step.quantity)}" for step in steps)
    return written if len(steps) > 1 else None
