"""A tool that is present but unusable skips its tests, with the reason; and tests never share a port."""

import socket

import pytest

from tests.support.tools import free_port, require, require_compose


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.parametrize("program", ["mosquitto", "mosquitto_sub", "openssl", "docker"])
def test_a_broken_program_skips(install, program):
    install(program, "echo a library is missing >&2; exit 127")
    with pytest.raises(pytest.skip.Exception, match=r"installed but unusable: .*a library is missing"):
        require(program)


def test_a_base_image_that_cannot_be_pulled_skips(install):
    install("docker", 'case "$1" in image|pull) echo no registry >&2; exit 1;; esac')
    with pytest.raises(pytest.skip.Exception, match=r"cannot be pulled .*no registry"):
        require_compose()


def test_a_free_port_is_given_once_and_is_not_one_that_the_system_gives_out():
    ports = [free_port() for _ in range(50)]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        assert max(ports) < listener.getsockname()[1]
    assert len(set(ports)) == len(ports)
