"""The nginx configuration of the docs, with this test's ports and files."""

import re
import ssl
import subprocess

import httpx
import pytest

from chainmarket.console import limits
from tests.support.commands import finish, start, wait_until
from tests.support.console import words
from tests.support.docs import blocks
from tests.support.tools import free_port, is_listening, require

(SERVER,) = blocks("docs/console.md", "nginx")
AROUND_IT = """
daemon off; master_process off; pid {folder}/nginx.pid; error_log {folder}/error.log;
events {{}}
http {{ access_log {folder}/access.log; {temporary} {server} }}
"""
CERTIFICATE = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"


@pytest.fixture
def proxy(tmp_path):
    """Its address, and the port at which it expects the console."""
    nginx, outer, inner = require("nginx"), free_port(), free_port()
    files = ["-out", tmp_path / "class.pem", "-keyout", tmp_path / "class.key"]
    subprocess.run([require("openssl"), *CERTIFICATE.split(), *files], check=True, capture_output=True)
    server = SERVER.replace("/etc/ssl", str(tmp_path)).replace(":8080", f":{inner}")
    server = server.replace("listen 443", f"listen 127.0.0.1:{outer}")
    kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
    temporary = " ".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
    (tmp_path / "nginx.conf").write_text(
        AROUND_IT.format(folder=tmp_path, temporary=temporary, server=server)
    )
    with subprocess.Popen([nginx, "-c", tmp_path / "nginx.conf"]) as process:
        try:
            wait_until(lambda: is_listening(outer) or process.poll() is not None)
            yield f"https://127.0.0.1:{outer}", inner
        finally:
            process.terminate()


def test_the_console_works_through_it_and_no_link_is_logged(proxy, tmp_path):
    url, port = proxy
    console = start("serve", "--state", tmp_path / "state", "--port", port, "--public-url", url)
    trust = ssl.create_default_context(cafile=tmp_path / "class.pem")
    with httpx.Client(
        base_url=url, headers={"Origin": url}, verify=trust, timeout=150, trust_env=False
    ) as client:
        try:
            cookies = [client.get(console.stdout.readline().strip()).headers["set-cookie"]]
            client.post("/bidders/room", data={"open": "yes"})
            room = re.search(r'id="room" href="([^"]+)"', client.get("/bidders").text)[1]
            joined = client.post(room, data={"name": "Ann"})
            cookies.append(joined.headers["set-cookie"])
            assert ["Secure" in cookie.split("; ") for cookie in cookies] == [True, True]

            with client.stream("GET", f"{joined.headers['location']}/events", timeout=20) as events:
                assert any("No round is open yet" in line for line in events.iter_lines())
            largest = b"#" * (limits.UPLOAD_BYTES - 100) + b"\nmarkets: []"
            assert "big.yaml" in words(client.post("/scenarios", files={"files": ("big.yaml", largest)}))
        finally:
            console.terminate()
            finish(console)
        assert client.get(joined.headers["location"]).status_code == 502  # which nginx logs as an error
    logged = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert re.findall(r"/(?:bid|join|sign-in)/", logged) == []


def test_it_waits_for_the_longest_run():
    assert int(re.search(r"proxy_read_timeout (\d+)s;", SERVER)[1]) > limits.RUN_SECONDS
