"""Twins on raw sockets of 127.0.0.1, in real time."""

import logging
import selectors
import socket
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from instruments.simulated.engine import Connection
from instruments.simulated.scheduler import Scheduler
from instruments.simulated.twin import Twin

_log = logging.getLogger(__name__)
_IDLE_WAIT = 0.02


class _Client(Connection):
    def __init__(self, twin: Twin, peer: socket.socket) -> None:
        super().__init__()
        self.twin = twin
        self.peer = peer
        self.unsent = bytearray()
        self.dropped = False

    def deliver(self, data: bytes) -> None:
        self.unsent += data

    def drop(self) -> None:
        self.dropped = True

    def pull(self) -> None:
        try:
            data = self.peer.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self.twin.receive(self, data)
        else:
            self.drop()

    def push(self) -> None:
        try:
            del self.unsent[: self.peer.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.drop()


class _Server:
    """One thread does all the work, under the rack's lock."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        # Unlike epoll, select does not round its timeout up to a whole millisecond.
        self.selector = selectors.SelectSelector()
        self.clients: list[_Client] = []
        self.stopping = threading.Event()

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                self._turn()
            except Exception:
                _log.exception("A simulated instrument failed; the others carry on")
        with self.scheduler.lock:
            for client in list(self.clients):
                self._close(client)

    def _turn(self) -> None:
        scheduler = self.scheduler
        with scheduler.lock:
            wait = min(max(scheduler.next_time - scheduler.clock.now(), 0.0), _IDLE_WAIT)
        if sys.platform == "win32" and wait < _IDLE_WAIT:
            # There, select wakes only every 16 ms, while sleep is precise.
            time.sleep(min(wait, 0.0005))
            wait = 0.0
        ready = self.selector.select(wait)
        with scheduler.lock:
            scheduler.settle()
            for key, _ in ready:
                if isinstance(key.data, _Client) and not key.data.dropped:
                    key.data.pull()
            for client in list(self.clients):
                if client.unsent:
                    client.push()
                if client.dropped:
                    self._close(client)
                else:
                    events = selectors.EVENT_READ | (selectors.EVENT_WRITE if client.unsent else 0)
                    self.selector.modify(client.peer, events, client)
            # Last, so that a client which has just closed its old connection finds the place free.
            for key, _ in ready:
                if isinstance(key.data, tuple):
                    self._accept(*key.data)

    def _accept(self, listener: socket.socket, twin: Twin) -> None:
        try:
            peer, _ = listener.accept()
        except OSError:
            return
        client = _Client(twin, peer)
        if not twin.connect(client):
            peer.close()
            return
        peer.setblocking(False)
        self.clients.append(client)
        self.selector.register(peer, selectors.EVENT_READ, client)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _close(self, client: _Client) -> None:
        self.clients.remove(client)
        self.selector.unregister(client.peer)
        client.twin.disconnect(client)
        client.peer.close()


@contextmanager
def serve(twins: Mapping[str, Twin], scheduler: Scheduler) -> Iterator[dict[str, int]]:
    server = _Server(scheduler)
    with ExitStack() as stack:
        stack.enter_context(server.selector)
        ports = {}
        for address, twin in twins.items():
            listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            listener.setblocking(False)
            server.selector.register(listener, selectors.EVENT_READ, (listener, twin))
            ports[address] = listener.getsockname()[1]
        thread = threading.Thread(target=server.run, name="simulated instruments", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(server.stopping.set)
        yield ports
