"""Plays a round of robots in a console, and opens its export. Usage: try-console.py COMMAND STATE"""

import io
import re
import subprocess
import sys
import time
import urllib.request

import openpyxl

command, state = sys.argv[1:]
browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
with subprocess.Popen(
    [command, "serve", "--port", "0", "--state", state], stdout=subprocess.PIPE, text=True
) as console:
    try:
        link = console.stdout.readline().strip()
        url = link.partition("/sign-in")[0]

        def visit(path, form=None):
            return browser.open(
                urllib.request.Request(url + path, form and form.encode(), {"Origin": url})
            ).read()

        def once_it_has(path, words):
            for _ in range(600):
                if words in (page := visit(path)):
                    return page
                time.sleep(0.1)
            raise SystemExit(f"{path} never showed {words}")

        assert b"Open a round" in browser.open(link).read()
        visit("/bidders/deal", "deal=yes&robots=fill")
        visit("/open", "minutes=5")
        round_id = re.search(r'name="round" value="([^"]+)"', once_it_has("/", b"data-until").decode())[1]
        visit("/close", f"round={round_id}")
        once_it_has("/classes", b"10 of 10")
        assert b"Step by step" in visit(f"/rounds/{round_id}")
        assert openpyxl.load_workbook(io.BytesIO(visit("/classes/1/export.xlsx"))).active.max_row == 10
    finally:
        console.terminate()
