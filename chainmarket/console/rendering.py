"""Pages, and the streams that keep them up to date.

A template's blocks named `live_…` are its live parts. A stream renders them again whenever one of its
subjects changes, and sends those that differ. A page that has no stream polls the same route with `?once`.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from decimal import Context, Decimal
from pathlib import Path
from typing import Any

from markupsafe import escape
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response, StreamingResponse

from chainmarket.console.changes import Changes, at_most
from chainmarket.presentation.report import rule_of, terms
from chainmarket.traces.page.build import templates
from chainmarket.traces.wording import speaker
from protocol_messages.amounts import plain
from protocol_messages.limits import MAX_LIVE_STEPS

TEMPLATES = templates(Path(__file__).parent / "templates")
TEMPLATES.auto_reload = False
TEMPLATES.filters |= {
    "terms": terms,
    "rule": rule_of,
    "speaker": speaker,
    "tick": lambda number: plain(Context(prec=3).create_decimal(number)),
    "percent": lambda share: "–" if share is None else f"{plain(round(100 * Decimal(share), 1))}%",
    "rounded": lambda amount: plain(Context(prec=max(4, amount.adjusted() + 1)).plus(amount)),  # of a mean
    "verbatim": escape,  # for text that comes back from a form, whose tabs and line ends must stay
    "twice": lambda name: (name, name),  # an option's value and its label
    "utc": lambda moment: time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime(moment)),
}
_UNTOUCHED: dict[str, object] = {"problems": {}, "typed": {}, "receipt": None}
"""A page on which no form has been sent."""
_MOST_FIELDS = MAX_LIVE_STEPS + 20
_HEARTBEAT = 10.0
_BETWEEN_UPDATES = 0.25

View = Mapping[str, Any]


def page(template: str, view: View, **more: object) -> HTMLResponse:
    return HTMLResponse(TEMPLATES.get_template(f"{template}.html.j2").render({**_UNTOUCHED, **view, **more}))


def notice(status: int, text: str, headers: Mapping[str, str] | None = None) -> HTMLResponse:
    return HTMLResponse(TEMPLATES.get_template("notice.html.j2").render(text=text), status, headers)


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


async def typed(request: Request) -> dict[str, str]:
    """A form's fields of text."""
    async with request.form(max_files=0, max_fields=_MOST_FIELDS) as form:
        return {name: value.strip() for name, value in form.items() if isinstance(value, str)}


def attachment(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def is_a_poll(request: Request) -> bool:
    return "once" in request.query_params


async def stream(
    request: Request,
    changes: Changes,
    subjects: tuple[str, ...],
    template: str,
    view: Callable[[], Awaitable[View | None]],
) -> Response:
    """When `view` gives None, the visitor has lost its right to the page, which is told to load again."""
    if is_a_poll(request):
        seen = await view()
        return JSONResponse(_update(_live_parts(template, seen))) if seen else Response(status_code=403)

    async def events() -> AsyncIterator[str]:
        sent: dict[str, str] = {}
        yield "retry: 1000\n\n"
        with changes.listening(*subjects) as changed:
            while not changes.is_closing:
                changed.clear()
                if (seen := await view()) is None:
                    yield "event: out\ndata: {}\n\n"
                    return
                parts = _live_parts(template, seen)
                news = {name: html for name, html in parts.items() if sent.get(name) != html}
                sent = parts
                yield f"data: {json.dumps(_update(news))}\n\n"
                await asyncio.sleep(_BETWEEN_UPDATES)
                await at_most(1 if seen.get("is_unsettled") else _HEARTBEAT, changed.wait())

    return StreamingResponse(events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


def _live_parts(template: str, view: View) -> dict[str, str]:
    layout = TEMPLATES.get_template(f"{template}.html.j2")
    context = layout.new_context({**_UNTOUCHED, **view})
    return {
        name: "".join(block(context)) for name, block in layout.blocks.items() if name.startswith("live_")
    }


def _update(parts: Mapping[str, str]) -> dict[str, object]:
    return {"now": time.time(), "parts": parts}
