"""A line between the browser and a test's own server that can be cut."""

import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

ANYTHING = b""


class Line:
    """Passes connections on to the server. `cut_at` is a text whose sending cuts the line."""

    def __init__(self, server):
        self._server = ("127.0.0.1", urlsplit(server).port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._ends, self.is_cut, self.cut_at = [], False, None
        self.address = f"http://localhost:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.is_cut, self.cut_at = True, None
        ends, self._ends = self._ends, []
        for end in ends:
            _hang_up(end)

    def mend(self):
        self.is_cut = False

    def close(self):
        self.cut()
        _hang_up(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if self.is_cut:
                    _hang_up(near)
                    continue
                far = socket.create_connection(self._server)
                self._ends += [near, far]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if self.cut_at is not None and self.cut_at in data:
                    self.cut()
                target.sendall(data)
        _hang_up(target)


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()


@contextmanager
def line_to(server):
    line = Line(server)
    try:
        yield line
    finally:
        line.close()
