"""Pages, and the streams that keep them up to date.

A template's blocks named `live_…` are its live parts. A stream renders them again whenever one of its
subjects changes, and sends those that differ.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from markupsafe import escape
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response, StreamingResponse

from chainmarket.console.changes import Changes
from chainmarket.presentation.report import terms
from chainmarket.traces.page.build import templates
from chainmarket.traces.wording import speaker

TEMPLATES = templates(Path(__file__).parent / "templates")
TEMPLATES.auto_reload = False
TEMPLATES.filters |= {
    "terms": terms,
    "speaker": speaker,
    "verbatim": escape,  # for text that comes back from a form, whose tabs and line ends must stay
    "twice": lambda name: (name, name),  # an option's value and its label
    "utc": lambda moment: time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime(moment)),
}
_HEARTBEAT = 10.0
_BETWEEN_UPDATES = 0.25

View = Mapping[str, Any]


def page(template: str, view: View, **more: object) -> HTMLResponse:
    return HTMLResponse(
        TEMPLATES.get_template(f"{template}.html.j2").render({"problems": {}, "typed": {}, **view, **more})
    )


def notice(status: int, text: str, headers: Mapping[str, str] | None = None) -> HTMLResponse:
    return HTMLResponse(TEMPLATES.get_template("notice.html.j2").render(text=text), status, headers)


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


async def typed(request: Request) -> dict[str, str]:
    """A form's fields of text."""
    async with request.form(max_files=0, max_fields=50) as form:
        return {name: value.strip() for name, value in form.items() if isinstance(value, str)}


def stream(
    changes: Changes, subjects: tuple[str, ...], template: str, view: Callable[[], Awaitable[View | None]]
) -> Response:
    """When `view` gives None, the visitor has lost its right to the page, which is told to load again."""
    layout = TEMPLATES.get_template(f"{template}.html.j2")

    async def events() -> AsyncIterator[str]:
        sent: dict[str, str] = {}
        yield "retry: 1000\n\n"
        with changes.listening(*subjects) as changed:
            while not changes.is_closing:
                changed.clear()
                if (seen := await view()) is None:
                    yield "event: out\ndata: {}\n\n"
                    return
                context = layout.new_context({"problems": {}, "typed": {}, **seen})
                parts = {
                    name: "".join(block(context))
                    for name, block in layout.blocks.items()
                    if name.startswith("live_")
                }
                news = {name: html for name, html in parts.items() if sent.get(name) != html}
                sent = parts
                yield f"data: {json.dumps({'now': time.time(), 'parts': news})}\n\n"
                await asyncio.sleep(_BETWEEN_UPDATES)
                with suppress(TimeoutError):
                    async with asyncio.timeout(1 if seen.get("is_unsettled") else _HEARTBEAT):
                        await changed.wait()

    return StreamingResponse(events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})
