"""A Mosquitto of the test's own, and a client that shares no code with the product."""

import subprocess
import threading

import paho.mqtt.client as paho

from tests.support.commands import wait_until
from tests.support.tools import free_port, is_listening, require


class Mosquitto:
    """Anonymous, on loopback, with Mosquitto's default queue limit and version 2.1's packet limit."""

    def __init__(self, folder, extra=""):
        self.program, self.port = require("mosquitto"), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.config = folder / "mosquitto.conf"
        self.config.write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
            f"max_packet_size 2000000\n{extra}"
        )

    def __enter__(self):
        self.process = subprocess.Popen([self.program, "-c", self.config], stderr=subprocess.DEVNULL)
        wait_until(lambda: is_listening(self.port))
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class Client:
    """Collects (topic, payload) for a filter, and calls `on_message` with each."""

    def __init__(self, port, topic_filter="#", login=None, on_message=None):
        self.seen = []
        self._subscribed = threading.Event()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if login:
            self._client.username_pw_set(*login)

        def received(_client, _data, message):
            self.seen.append((message.topic, message.payload))
            if on_message:
                on_message(message.topic, message.payload)

        self._client.on_message = received
        self._client.on_connect = lambda client, *_: client.subscribe(topic_filter, qos=1)
        self._client.on_subscribe = lambda *_: self._subscribed.set()
        self._client.reconnect_delay_set(0.05, 0.2)
        self._client.connect("127.0.0.1", port)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(10)

    def __enter__(self):
        self._client.loop_start()
        assert self._subscribed.wait(10)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
