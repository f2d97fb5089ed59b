"""aiomqtt's client, with one race mended.

aiomqtt starts to watch a socket for writing one turn of the loop after paho asks, and by the socket's number.
If the connection closes in between, that prints a traceback, or watches whatever has the number by then.
There is no public way round, so this replaces one private method.
"""

from typing import Any

import aiomqtt


class MqttClient(aiomqtt.Client):
    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:  # whoever awaits the client learns that the connection is lost
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch_if_still_open() -> None:
            if client.socket() is sock:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch_if_still_open)  # paho also asks from the thread that connects
