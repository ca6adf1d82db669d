"""Servers on this machine, for tests."""

import socket
import subprocess
import threading
import time
import urllib.request
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from os import killpg
from select import select
from socketserver import BaseRequestHandler
from types import SimpleNamespace


class CuttingHandler(SimpleHTTPRequestHandler):
    def copyfile(self, source, outputfile):
        outputfile.write(source.read(3))


@contextmanager
def relay(url):
    """Yield a way to a server: its `url`, and `cut(seconds)`, which drops all traffic so long."""
    link = SimpleNamespace(back_at=0)
    link.cut = lambda seconds: setattr(link, "back_at", time.monotonic() + seconds)

    class Handler(BaseRequestHandler):
        def handle(self):
            address = ("127.0.0.1", int(url.rpartition(":")[2]))
            with suppress(OSError), socket.create_connection(address) as server:
                other = {self.request: server, server: self.request}
                while True:
                    ready = select(list(other), [], [])[0][0]
                    if not (data := ready.recv(65536)) or time.monotonic() < link.back_at:
                        return
                    other[ready].sendall(data)

    with _listening(Handler) as link.url:
        yield link


def serving(folder, handler=SimpleHTTPRequestHandler):
    return _listening(partial(handler, directory=folder))


@contextmanager
def _listening(handler):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def mlflow_server(*command):
    """Run a command that takes --port, and yield its address once it answers."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    process = subprocess.Popen([*map(str, command), "--port", str(port)], start_new_session=True)
    url = f"http://127.0.0.1:{port}"
    try:
        for _ in range(480):
            assert process.poll() is None, "the server exited"
            with suppress(OSError), urllib.request.urlopen(f"{url}/health", timeout=5):
                break
            time.sleep(0.25)
        yield url
    finally:
        with suppress(ProcessLookupError):
            killpg(process.pid, 9)
        process.wait()
