"""Picking, uploading, changing and running a scenario."""

from functools import cache

from starlette.datastructures import UploadFile
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from chainmarket.console import limits
from chainmarket.console.context import console_of
from chainmarket.console.pages import dealing
from chainmarket.console.rendering import go_to, page
from chainmarket.console.scenario_runs.drafts import Draft
from market_node.rules.registry import BUILT_IN
from scenarios.errors import InputError
from scenarios.load import as_written, examples


@cache
def _descriptions() -> dict[str, str]:
    return {name: as_written(path).description for name, path in examples().items()}


def _page(draft: Draft | None, text: str, rule: str = "", problem: str | None = None) -> Response:
    view = {"draft": draft, "text": text, "rule": rule, "rules": BUILT_IN, "limits": limits}
    return page("scenarios", view, examples=_descriptions(), problems={"text": problem} if problem else {})


async def show(request: Request) -> Response:
    drafts, asked = console_of(request).drafts, request.query_params
    example = examples().get(asked.get("example", ""))
    draft = drafts.of_example(example) if example else drafts.find(asked.get("draft", ""))
    problem = "that scenario is no longer kept; upload it again" if "draft" in asked and not draft else None
    return _page(draft, draft.text() if draft else "", problem=problem)


async def run(request: Request) -> Response:
    console = console_of(request)
    async with request.form(max_files=limits.FILES, max_fields=10, max_part_size=limits.UPLOAD_BYTES) as form:
        text, rule = str(form.get("text", "")), str(form.get("rule", ""))
        wants_a_deal = "deal" in form
        draft = console.drafts.find(str(form.get("draft", "")))
        files = [file for file in form.getlist("files") if isinstance(file, UploadFile)]
        uploads = {file.filename: await file.read() for file in files if file.filename}
    try:
        draft = console.drafts.revised(draft, text, uploads)
        text = draft.text()
        if wants_a_deal:
            dealing.deal(console, dealing.last_choices(console), await console.runner.deck_of(draft))
            return go_to("/bidders")
        entries = await console.runner.run(draft, rule or None)
    except InputError as error:
        return _page(draft, text, rule, str(error))
    return go_to(f"/rounds/{entries[0].id}" if len(entries) == 1 else "/rounds")


ROUTES = [Route("/scenarios", show), Route("/scenarios", run, methods=["POST"])]
