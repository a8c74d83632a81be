"""The plant's other systems on loopback: a webhook's receiver, and a stand-in for its orders."""

import base64
import json
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from cloudevents.core.bindings.http import HTTPMessage, from_structured_event
from standardwebhooks import Webhook

from drivelife.integrations.service import run_integrations

SECRET = "whsec_" + base64.b64encode(b"a key of twenty-four bytes").decode()


@contextmanager
def answering(answer, port=0):
    """Serve `answer(method, path, headers, body)`, which gives a status and JSON. Yield the URL."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content, *headers = answer(self.command, self.path, dict(self.headers), body)
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

        do_GET = do_POST = do_PATCH = respond

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class Receiver:
    """Keeps the events that `decide` accepts, once two independent libraries have verified them."""

    def __init__(self):
        self.url = None
        self.tried, self.events = [], []
        self.decide = lambda event: (200, {})

    def __call__(self, method, path, headers, body):
        event = Webhook(SECRET).verify(body, headers)
        headers = {name.lower(): value for name, value in headers.items()}
        assert headers["content-type"].startswith("application/cloudevents+json")
        assert from_structured_event(HTTPMessage(headers, body)).get_id() == headers["webhook-id"]
        self.tried.append(event)
        answer = self.decide(event)
        if answer[0] == 200:
            self.events.append(event)
        return answer

    def settings(self, **more):
        return {"url": self.url, "secret": "${WEBHOOK_SECRET}", **more}

    def of(self, kind):
        return [event for event in self.events if event["type"].startswith(f"drivelife.{kind}")]


class OrderBook:
    """A maintenance system that makes a new order for each request, as real ones do."""

    def __init__(self):
        self.orders = []
        self.lose_answers = set()  # the next POST takes effect and fails; a PATCH only fails

    def __call__(self, method, path, headers, body):
        url = urlsplit(path)
        if method == "GET":
            wanted = dict(parse_qsl(url.query)).items()
            return 200, [order for order in self.orders if wanted <= order.items()]
        if method == "POST":
            self.orders.append(order := {"number": str(4000 + len(self.orders)), "state": "open"})
        else:
            order = self.orders[int(url.path.rpartition("/")[2]) - 4000]
        if method == "PATCH" and method in self.lose_answers:
            self.lose_answers.remove(method)
            return 500, {}
        order.update(json.loads(body))
        if method in self.lose_answers:
            self.lose_answers.remove(method)
            return 500, {}
        return 200, order


@contextmanager
def looping(run, database, count=1):
    """Run one of a worker's loops in some threads."""
    stop = threading.Event()
    threads = [
        threading.Thread(target=run, args=(database, stop), kwargs={"period_s": 0.05})
        for _ in range(count)
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()


integrating = partial(looping, run_integrations)


@contextmanager
def process(*command, **options):
    """Run a program for the block, and then kill it without warning."""
    with subprocess.Popen([str(part) for part in command], **options) as child:
        try:
            yield child
        finally:
            child.kill()
