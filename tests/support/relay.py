"""A TCP relay on loopback that stands for the cable between a collector and its controller."""

import contextlib
import select
import socket
import threading


class Relay:
    """Forwards to a port on loopback. Use it as a context manager, and connect to `endpoint`."""

    def __init__(self, target_port):
        self.target_port = target_port
        self.connections = 0
        self.tokens = 0
        """How often a secure channel was opened or renewed."""
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.endpoint = f"opc.tcp://127.0.0.1:{self.port}"
        self._mode = "open"
        self._era = 0
        self._cuts = 0
        self._closed = False
        self._acceptor = threading.Thread(target=self._accept, daemon=True)

    def __enter__(self):
        self._acceptor.start()
        return self

    def __exit__(self, *_):
        self._closed = True
        self._acceptor.join()
        self._listener.close()

    def cut(self):
        """Close every connection, and each new one until `restore`."""
        self._mode = "cut"
        self._cuts += 1

    def pull(self):
        """Lose every packet without a word. Connections made so far never work again."""
        self._mode = "pulled"
        self._era += 1

    def stall(self):
        """Hold the traffic back, and pass it on after `restore`."""
        self._mode = "stalled"

    def restore(self):
        self._mode = "open"

    def _accept(self):
        while not self._closed:
            if select.select([self._listener], [], [], 0.05)[0]:
                client, _ = self._listener.accept()
                self.connections += 1
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        era, cuts = (self._era if self._mode != "pulled" else None), self._cuts
        with client, contextlib.suppress(OSError):
            if self._mode == "cut":
                return
            with socket.create_connection(("127.0.0.1", self.target_port)) as server:
                other = {client: server, server: client}
                for end in other:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while other and not self._closed and cuts == self._cuts:
                    listening = [] if self._mode == "stalled" else list(other)
                    for end in select.select(listening, [], [], 0.02)[0]:
                        data = end.recv(1 << 16)
                        if era == self._era:
                            if not data:
                                return
                            self.tokens += end is client and b"OPNF" in data
                            other[end].sendall(data)
                        elif not data:  # with the cable out, the other end does not hear of it
                            del other[end]
