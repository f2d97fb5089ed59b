"""A room of bidders who hold their pages open and all bid within a few seconds."""

import asyncio
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from benchmarks.measuring import CHAINMARKET, Row, largest_peak
from broker import loop

_BIDDERS, _SECONDS = 300, 5


def measure(folder: Path) -> Iterator[Row]:
    command = [CHAINMARKET, "serve", "--port", "0", "--state", str(folder / "state")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as console:
        try:
            assert console.stdout is not None
            waits = _class_round(console.stdout.readline().strip())
            peak = largest_peak([console.pid])
        finally:
            console.terminate()
    yield Row(
        f"receipts for {_BIDDERS} web bidders in {_SECONDS} s",
        len(waits),
        _BIDDERS,
        1,
        peak,
        "bids",
        at_least=True,
    )
    yield Row("… the wait that 95% of them stay within", statistics.quantiles(waits, n=20)[-1], 1, 1, peak)


def _class_round(link: str) -> list[float]:
    url = link.partition("/sign-in")[0]
    with httpx.Client(
        base_url=url, headers={"Origin": url}, follow_redirects=True, trust_env=False
    ) as operator:
        operator.get(link)
        names = "\n".join(f"bidder {number}" for number in range(_BIDDERS))
        links = re.findall(
            r'class="personal" href="([^"]+)"', operator.post("/bidders/add", data={"names": names}).text
        )
        operator.post("/open", data={"minutes": "10"})
        time.sleep(0.5)
        round_id = re.findall(r'name="round" value="([^"]+)"', operator.get("/").text)[0]
        return loop.run(_room(links, round_id))


async def _room(links: list[str], round_id: str) -> list[float]:
    pages = await asyncio.gather(*(_request(f"{link}/events", None, b"your bid") for link in links))

    async def bid(turn: int, link: str) -> float | None:
        await asyncio.sleep(_SECONDS * turn / len(links))
        started = time.perf_counter()
        try:
            (await _request(link, f"round={round_id}&price={turn}&nonce=1", b"has stored your")).close()
        except (TimeoutError, asyncio.IncompleteReadError):
            return None
        return time.perf_counter() - started

    waits = await asyncio.gather(*(bid(turn, link) for turn, link in enumerate(links)))
    for page in pages:
        page.close()
    return [wait for wait in waits if wait is not None]


async def _request(link: str, form: str | None, awaited: bytes) -> asyncio.StreamWriter:
    """By hand, because an HTTP library would take as much of the machine as the console does."""
    url = urlsplit(link)
    reader, writer = await asyncio.open_connection(url.hostname, url.port)
    head = f"{'POST' if form else 'GET'} {url.path} HTTP/1.1\r\nHost: {url.netloc}\r\nOrigin: http://{url.netloc}\r\n"
    body = (
        f"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: {len(form)}\r\n\r\n{form}"
        if form
        else "\r\n"
    )
    writer.write((head + body).encode())
    await asyncio.wait_for(reader.readuntil(awaited), 30)
    return writer
