"""Help with headings, for lists that are too long to scan."""

from typing import Any

from typer.core import TyperCommand

_LONGEST_PLAIN_LIST = 15
_HEADINGS = {
    "The round's terms": "--rule --protocol --exchange --pivot --alpha --k --seed --coin "
    "--allow-inconsistent --decimals --lot --ties --firms --steps --timeout",
    "Output": "--awards --prices --plot --csv --json --trace --redact",
    "What a table's columns mean": "--column --price-column --ignore --buy --negative --cumulative "
    "--price-range --chain",
    "Which rows, and how they split into auctions": "--where --by --lanes --lane-column",
    "Files of bids": "--book --sheet --no-header --decimal-mark --encoding",
    "Where it runs": "--transport --attach",
    "Reaching a broker": "--broker --namespace --login-file --ca-file --client-cert --client-key",
}


class WithHeadings(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {p.opts[0]: row for p in self.get_params(ctx) if (row := p.get_help_record(ctx))}
        if len(rows) <= _LONGEST_PLAIN_LIST:
            super().format_options(ctx, formatter)
            return
        arguments = [rows.pop(name) for name in list(rows) if not name.startswith("-")]
        headed = {
            heading: [rows.pop(name) for name in names.split() if name in rows]
            for heading, names in _HEADINGS.items()
        }
        rest = list(rows.values())
        is_only_help = len(rest) == 1
        sections = headed | {"Options": rest} if is_only_help else {"Options": rest} | headed
        for heading, own in ({"Arguments": arguments} | sections).items():
            if own:
                with formatter.section(heading):
                    formatter.write_dl(own)
