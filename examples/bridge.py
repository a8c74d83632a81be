"""A bridge between drivelife and a maintenance system. Adapt `Orders` to yours.

It opens an order for each task, and completes the task when the order is closed. It keeps no state,
so it may be restarted at any time. It needs `pip install requests standardwebhooks`, and:

    BRIDGE_PORT      where it listens, on loopback: the integration's url is http://127.0.0.1:PORT/
    WEBHOOK_SECRET   the integration's secret
    DRIVELIFE_URL    drivelife's address, and BRIDGE_TOKEN a maintainer's token for it
    ORDERS_URL       the maintenance system's orders; POLL_S says how often to look (default 60)
"""

import json
import logging
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

import requests
from standardwebhooks import Webhook, WebhookVerificationError

Json = dict[str, Any]
TIMEOUT_S = 20
LARGEST_EVENT = 1_000_000

log = logging.getLogger("bridge")


class Orders:
    """A maintenance system whose orders are `open`, `cancelled`, `closed` or `reported`."""

    def __init__(self, url: str) -> None:
        self._url = url

    def find(self, **fields: str) -> list[Json]:
        return list(self._ask("GET", "", params=fields))

    def create(self, **fields: object) -> Json:
        return dict(self._ask("POST", "", json=fields))

    def update(self, order: Json, **fields: object) -> None:
        self._ask("PATCH", f"/{order['number']}", json=fields)

    def _ask(self, method: str, path: str, **options: Any) -> Any:
        response = requests.request(method, self._url + path, timeout=TIMEOUT_S, **options)
        response.raise_for_status()
        return response.json()


def take(event: Json, orders: Orders) -> Json:
    """Act on an event, which may have come before, and return the answer to it."""
    if not event["type"].startswith("drivelife.task."):
        return {}
    task = event["data"]
    known = orders.find(task=task["id"])
    order = next((one for one in known if one["state"] in ("open", "closed")), None)
    fields = {"equipment": task["equipment"], "text": task["action"], "due": task["due_on"]}
    if event["type"] == "drivelife.task.opened":
        order = order or next((one for one in known if one["event"] == event["id"]), None)
        order = order or orders.create(task=task["id"], event=event["id"], **fields)
        return {"order": order["number"]}
    if order and order["state"] == "open":
        is_over = event["type"] == "drivelife.task.closed"  # done without this order, or withdrawn
        orders.update(order, **({"state": "cancelled"} if is_over else fields))
    return {}


def report_closed(orders: Orders) -> None:
    """Complete the task of each closed order. If this is cut short, a repeat does no harm."""
    for order in orders.find(state="closed"):
        response = requests.post(
            f"{os.environ['DRIVELIFE_URL']}/api/v1/tasks/{order['task']}/complete",
            json={
                "order": order["number"],
                "at": order["closed_at"],
                "by": order["closed_by"],
                "result": order.get("result"),
            },
            headers={"Authorization": f"Bearer {os.environ['BRIDGE_TOKEN']}"},
            timeout=TIMEOUT_S,
        )
        if response.ok:
            orders.update(order, state="reported")
        else:  # it stays closed and is tried again, such as once its result has been entered
            log.error("Order %s was refused: %s", order["number"], response.text[:300])


class Receiver(BaseHTTPRequestHandler):
    timeout = TIMEOUT_S

    def do_POST(self) -> None:
        body = self.rfile.read(min(abs(int(self.headers.get("Content-Length", 0))), LARGEST_EVENT))
        try:
            event = Webhook(os.environ["WEBHOOK_SECRET"]).verify(body, dict(self.headers))
            status, answer = 200, take(event, Orders(os.environ["ORDERS_URL"]))
        except WebhookVerificationError:
            status, answer = 401, {}
        except requests.RequestException as error:  # drivelife will send it again
            log.warning("The maintenance system failed: %s", error)
            status, answer = 503, {}
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())


def main() -> None:
    logging.basicConfig(level=logging.INFO)
    server = HTTPServer(("127.0.0.1", int(os.environ["BRIDGE_PORT"])), Receiver)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    while True:
        try:
            report_closed(Orders(os.environ["ORDERS_URL"]))
        except requests.RequestException as error:
            log.warning("Closed orders wait: %s", error)
        time.sleep(float(os.environ.get("POLL_S", 60)))


if __name__ == "__main__":
    main()
