"""The deployment page's recipe for TLS, with client certificates."""

import socket
import ssl
import subprocess

from tests.support.commands import cli, finish, start, wait_until
from tests.support.docs import blocks
from tests.support.tools import free_port, is_listening, require


def test_the_recipe_gives_a_broker_that_admits_only_its_own_certificates(tmp_path):
    require("mosquitto"), require("openssl")
    (recipe,) = [block for block in blocks("docs/brokers.md", "sh") if "openssl" in block]
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, capture_output=True)
    port, chain = free_port(), ["--chain", "landlords,tenants", "--state", tmp_path]
    trust = ["--ca-file", tmp_path / "ca.pem"]
    identity = ["--client-cert", tmp_path / "client.pem", "--client-key", tmp_path / "client.key"]

    def login(service):
        return [
            "--broker",
            f"mqtts://127.0.0.1:{port}",
            "--login-file",
            tmp_path / "logins" / service / "login",
        ]

    served = ["--cert-file", tmp_path / "broker.pem", "--key-file", tmp_path / "broker.key"]
    processes = [start("broker", *chain, "--port", port, *served, "--client-ca-file", tmp_path / "ca.pem")]
    for role in (["node", "--name", "landlords"], ["node", "--name", "tenants"], ["coin"]):
        processes.append(start(*role, *chain, *login(role[-1]), *trust, *identity))
    run = ["run", "lopsided", "--attach", *login("operator")]
    try:
        wait_until(lambda: is_listening(port))
        assert cli(*run, *trust, *identity).status == 0
        assert "CERTIFICATE_VERIFY_FAILED" in cli(*run, *identity, "--timeout", 2).err
        assert "cannot reach the broker" in cli(*run, *trust, "--timeout", 2).err
        strict = ssl.create_default_context(cafile=tmp_path / "ca.pem")
        strict.verify_flags |= ssl.VERIFY_X509_STRICT  # as from Python 3.13
        strict.load_cert_chain(tmp_path / "client.pem", tmp_path / "client.key")
        with strict.wrap_socket(
            socket.create_connection(("127.0.0.1", port)), server_hostname="127.0.0.1"
        ) as secured:
            assert secured.getpeercert()
    finally:
        for process in processes:
            process.terminate()
    assert [finish(process, timeout=10).status for process in processes] == [0, 0, 0, 0]
