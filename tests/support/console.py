"""`chainmarket serve` in a process of its own, and clients of it."""

import csv
import html
import re
import time

import httpx

from tests.support.commands import cli, finish, start, wait_until
from tests.support.tools import free_port


class Served:
    def __init__(self, state, *options, host="127.0.0.1"):
        port, self.state, self.broker_port = free_port(), state, free_port()
        self.url = f"http://{host}:{port}"
        self._arguments = [*options, "--state", state, "--host", host, "--port", port]
        self._arguments += [] if "--attach" in options else ["--broker-port", self.broker_port]

    def __enter__(self):
        self.start()
        self.operator = self.client()
        self.operator.get(self.link)
        return self

    def __exit__(self, *_):
        self.operator.close()
        self.process.terminate()
        self.ending = finish(self.process)

    def start(self):
        self.process = start("serve", *self._arguments)
        self.link = self.process.stdout.readline().strip()
        assert self.link.startswith(f"{self.url}/sign-in/"), finish(self.process).err

    def kill(self):
        self.process.kill()
        finish(self.process)

    def new_link(self):
        return cli("sign-in", "--state", self.state).out.strip()

    def client(self):
        return httpx.Client(
            base_url=self.url,
            headers={"Origin": self.url},
            follow_redirects=True,
            timeout=150,
            trust_env=False,
        )

    def invite(self, *names, market=""):
        """Each one's link."""
        page = self.operator.post("/bidders/add", data={"names": "\n".join(names), "market": market})
        return re.findall(r'class="personal" href="([^"]+)"', page.text)[-len(names) :]

    def deal(self, **choices):
        return self.operator.post("/bidders/deal", data={"deal": "yes", **choices})

    def new_class(self, **choices):
        self.operator.post("/classes/new", data=choices)

    def export(self):
        """The current class's rows."""
        link = re.search(r'href="([^"]+/export.csv)"', self.operator.get("/classes").text)[1]
        return list(csv.DictReader(self.operator.get(link).text.splitlines()))

    def open_round(self, **terms):
        self.operator.post("/open", data={"minutes": 10, **terms})
        return self.next_round()

    def next_round(self, after=None):
        def open_one():
            page = self.operator.get("/events?once").json()["parts"]
            found = re.search(r'name="round" value="([^"]+)"', page["live_controls"])
            time.sleep(0.04)  # the operator's rate
            return found and found[1] != after and "<dd><time data-until" in page["live_round"] and found[1]

        return wait_until(open_one)

    def close_round(self, round_id):
        self.operator.post("/close", data={"round": round_id})
        wait_until(lambda: self.operator.get(f"/rounds/{round_id}/trace.jsonl").status_code == 200)

    def run(self, text="", rule="", button=None, **files):
        uploads = [("files", (name, content)) for name, content in files.items()] or [("files", ("", b""))]
        return self.operator.post(
            "/scenarios", data={"text": text, "rule": rule, **(button or {})}, files=uploads
        )


def words(response):
    """A page's text."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", response.text)).split())
