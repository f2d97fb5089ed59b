"""Tables in which a row holds several bids.

A layout is a function that says which columns make a bid, or gives nothing if the table is not laid out so.
`unfolded` then gives each of those bids a plain row of side, price and quantity.
"""

from scenarios.tables.layouts.across import steps_across
from scenarios.tables.layouts.depth import depth
from scenarios.tables.layouts.unfolding import Layout
from scenarios.tables.options import Table
from scenarios.tables.roles import Roles
from scenarios.tables.sheet import Sheet


def layout_of(sheet: Sheet, roles: Roles, table: Table) -> Layout | None:
    """None for the plain layout, a row for each bid."""
    return steps_across(sheet, roles, table) or depth(sheet, roles, table)
