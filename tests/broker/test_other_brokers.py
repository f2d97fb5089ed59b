"""Brokers and links that are not ours: their limits, their oddities and their speed."""

import asyncio
import contextlib
import os
import socket
import subprocess
import threading
import time

import pytest

import chainmarket
from broker.address import Broker
from broker.endpoint import Packet
from broker.pieces import Joiner, cut
from broker.subscription import Subscription
from chainmarket.running.client import Client as Endpoint
from tests.support.brokers import Client, Mosquitto
from tests.support.chains import chain
from tests.support.commands import cli, finish, start, wait_until
from tests.support.tools import free_port, is_listening


def drawn(count):
    return chain([{"distribution": "uniform", "count": count, "high": 100}] * 2, seed=1, exchange="search")


@pytest.mark.parametrize("bids", [14_000, 20_000])
def test_no_packet_is_larger_than_a_hosted_broker_takes(tmp_path, bids):
    with Mosquitto(tmp_path, "max_packet_size 131072") as broker:
        assert chainmarket.run(drawn(bids), broker=broker.url, exchange="curves", timeout=60).ok


def test_any_other_large_frame_goes_in_pieces():
    frame, joiner = ('{"name":"' + '\\"é' * 100_000 + '"}').encode(), Joiner()
    pieces = cut(frame, "t" * 5000)
    assert max(map(len, pieces)) + 5000 < 131_072
    assert [joiner.take("t", piece) for piece in reversed(pieces)] == [None] * (len(pieces) - 1) + [frame]


@pytest.mark.parametrize(
    ("topic", "ends"),
    [
        ("chainmarket/v1.2/a/St.Louis", ("a", "St.Louis")),
        ("chainmarket/v1/2/j/r/St/Louis", ("j.r", "St.Louis")),
        ("chainmarket/other/a/St.Louis", None),
        ("chainmarket/v1.2/a/b", None),
        ("test/hello", None),
        ("chainmarket", None),
    ],
)
def test_only_topics_that_were_asked_for_are_taken(topic, ends):
    assert Subscription("v1.2", ["St.Louis", "@all"]).ends(topic) == ends


def test_amqtts_stray_retained_messages_are_dropped():
    port = free_port()
    broker = start("broker", "--open", "--port", port)
    try:
        wait_until(lambda: is_listening(port))
        with Client(port) as stranger:
            stranger.publish("test/hello", b"hello", retain=True)
            stranger.publish("chainmarket/other/@run/@all", b"stale", retain=True)
            result = chainmarket.run("lemonade", broker=f"mqtt://127.0.0.1:{port}")
        assert [counters.rejected for counters in result.run.counters.values()] == [{}] * 3
    finally:
        broker.kill()
        finish(broker)


async def test_a_connection_that_drops_right_after_it_is_accepted_is_tried_again():
    attempts = 0

    async def accept_and_drop(reader, writer):
        nonlocal attempts
        await reader.read(1000)
        writer.write(b"\x20\x02\x00\x00")
        writer.close()
        attempts += 1

    async with await asyncio.start_server(accept_and_drop, "127.0.0.1", 0) as server:
        client = Endpoint("@run", Broker("127.0.0.1", server.sockets[0].getsockname()[1]), ())
        async with asyncio.timeout(60):
            while attempts < 6 and not client.running.done():
                await asyncio.sleep(0.02)
        assert not client.running.done()
        client.running.cancel()
        await asyncio.gather(client.running, return_exceptions=True)


async def test_a_connection_that_closes_with_an_ack_unwritten_prints_no_traceback():
    errors, connections = [], asyncio.Queue()
    asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))

    async with await asyncio.start_server(lambda *ends: connections.put_nowait(ends), "127.0.0.1") as server:
        client = Endpoint("@run", Broker("127.0.0.1", server.sockets[0].getsockname()[1]), ())
        async with asyncio.timeout(60):
            reader, writer = await connections.get()
            await reader.read(1000)
            writer.write(b"\x20\x02\x00\x00")  # the connection is accepted
            await reader.read(1000)
            writer.write(b"\x90\x03\x00\x01\x01")  # and so is the subscription
            # paho reads a packet for each publication in flight, so with two it meets the end in one go.
            for _ in range(2):
                client._link._send(Packet("anyone", b"ours"))
                await reader.readuntil(b"ours")
            writer.write(b"\x32\x05\x00\x01t\x00\x01")  # a publication that wants an ack
            writer.close()
            _, writer = await connections.get()
        client.running.cancel()
        await asyncio.gather(client.running, return_exceptions=True)
        writer.close()
    assert errors == []


@contextlib.contextmanager
def narrow_link(target, bytes_a_second):
    """A loopback proxy with so much room upwards on each connection. Yields its port, and each one's
    bytes."""
    uploaded = []

    def pump(source, sink, index=None):
        with contextlib.suppress(OSError):
            while data := source.recv(4096):
                if index is not None:
                    uploaded[index] += len(data)
                    time.sleep(len(data) / bytes_a_second)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                near, far = (
                    sockets.enter_context(listener.accept()[0]),
                    socket.create_connection(("127.0.0.1", target)),
                )
                sockets.enter_context(far)
                uploaded.append(0)
                threading.Thread(target=pump, args=(near, far, len(uploaded) - 1), daemon=True).start()
                threading.Thread(target=pump, args=(far, near), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.ExitStack() as sockets:
        threading.Thread(target=accept, daemon=True).start()
        yield listener.getsockname()[1], uploaded
        listener.shutdown(socket.SHUT_RDWR)


def test_bids_cross_a_slow_link_just_once(mosquitto):
    with narrow_link(mosquitto.port, 30_000) as (port, uploaded):
        result = chainmarket.run(drawn(40_000), broker=f"mqtt://127.0.0.1:{port}")
    data = sum(counters.received["bids"].bytes for counters in result.run.counters.values())
    assert (result.ok, data > 700_000) == (True, True)
    assert max(uploaded) <= 1.3 * data


def test_a_link_that_is_too_slow_for_the_timeout_gets_the_blame():
    slow = drawn(100_000).model_copy(
        update={"network": chain([[], []], network={"bandwidth": 30_000}).network}
    )
    with pytest.raises(chainmarket.AbortedError, match="bytes of bids are still on their way"):
        chainmarket.simulate(slow, timeout=12)


@pytest.fixture
def rabbitmq(tmp_path):
    program = "/usr/lib/rabbitmq/bin/rabbitmq-server"  # not Debian's wrapper, which changes user
    if not os.access(program, os.X_OK):
        pytest.skip("RabbitMQ is not installed")
    port, mapper = free_port(), str(free_port())
    (tmp_path / "plugins").write_text("[rabbitmq_mqtt].")
    (tmp_path / "r.conf").write_text(f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{port}\n")
    no_spinning = "+S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none"
    settings = {
        "CONFIG_FILE": tmp_path / "r.conf",
        "ENABLED_PLUGINS_FILE": tmp_path / "plugins",
        "MNESIA_BASE": tmp_path,
        "LOG_BASE": tmp_path,
        "NODENAME": "test@localhost",
        "DIST_PORT": free_port(),
        "SERVER_ADDITIONAL_ERL_ARGS": f"-kernel inet_dist_use_interface {{127,0,0,1}} {no_spinning}",
    }
    environment = os.environ | {f"RABBITMQ_{key}": str(value) for key, value in settings.items()}
    environment |= {"HOME": str(tmp_path), "ERL_EPMD_PORT": mapper, "ERL_EPMD_ADDRESS": "127.0.0.1"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": environment}
    with (
        subprocess.Popen(["epmd"], **quiet) as epmd,
        subprocess.Popen([program], start_new_session=True, **quiet) as server,
    ):
        try:
            wait_until(lambda: is_listening(port) or server.poll() is not None, timeout=180)
            if server.poll() is not None:
                pytest.skip("RabbitMQ is installed but does not start")
            yield f"mqtt://127.0.0.1:{port}"
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, 9)
            epmd.kill()


def test_rabbitmq_carries_a_live_round_with_dots_in_its_names(rabbitmq, tmp_path):
    where = ["--broker", rabbitmq]
    roles = [["node", "--name", "St. Louis"], ["node", "--name", "buyers"], ["coin"], ["coordinator"]]
    processes = [start(*role, "--chain", "St. Louis,buyers", "--state", tmp_path, *where) for role in roles]
    try:
        assert cli("round", "open", *where).status == 0
        for market, price in (("St. Louis", 2), ("buyers", 9)):
            assert cli("bid", market, price, "--as", "j.r@example.org", "--no-wait", *where).status == 0
        assert cli("round", "close", "--json", *where).json()["summary"]["welfare"] == "7"
    finally:
        for process in processes:
            process.kill()
            finish(process)


def test_the_pieces_of_an_unfinished_frame_are_not_mixed_into_the_next():
    old, new, joiner = b"a" * 200_000, b"b" * 200_000, Joiner()
    assert joiner.take("t", cut(old, "t")[1]) is None
    assert [joiner.take("t", piece) for piece in cut(new, "t")] == [None, new]


def test_only_the_coordinator_is_heard_speaking_to_all_bidders():
    subscription = Subscription("n", ["bidder:a", "@bidders"])
    assert subscription.ends("chainmarket/n/@coordinator/@bidders") == ("@coordinator", "@bidders")
    assert subscription.ends("chainmarket/n/lemons/@bidders") is None
