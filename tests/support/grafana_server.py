"""A local HTTP server that follows the documented routes and errors of Grafana's API."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

TOKEN = "glsa_right"
_UID = re.compile(r"[A-Za-z0-9_-]{1,40}")
_RULE_KEYS = {
    *("uid", "title", "condition", "data", "for", "noDataState", "execErrState"),
    *("orgID", "folderUID", "ruleGroup"),
}


class FakeGrafana:
    def __init__(self):
        self.url = None
        self.prefix = ""
        self.objects = {"folders": {}, "datasources": {}, "dashboards": {}, "groups": {}}
        self.forced = {}  # "METHOD route" to the status and body that it gets, once
        self.database_password = "right"  # None accepts any
        self.rules_are_locked = None

    def answer(self, method, path, token, body):
        route = path.removeprefix(f"{self.prefix}/api/")
        if route == path:
            return 200, "<html>Some other site</html>"
        if token != f"Bearer {TOKEN}":
            return 401, {"message": "Invalid API key"}
        if forced := self.forced.pop(f"{method} {route}", None):
            return forced
        return self._route(method, route.split("/"), body)

    def _route(self, method, route, body):
        match method, *route:
            case ("GET", "folders" as kind, uid) | ("GET", "datasources" as kind, "uid", uid):
                return (200, {"uid": uid}) if uid in self.objects[kind] else _missing()
            case "POST", "folders" | "datasources" as kind:
                taken = body["uid"] in self.objects[kind]
                return (409, {"message": "exists"}) if taken else self._save(kind, body)
            case "PUT", "datasources", "uid", uid if uid in self.objects["datasources"]:
                return self._save("datasources", body)
            case "GET", "datasources", "uid", uid, "health":
                secret = self.objects["datasources"][uid].get("secureJsonData", {})
                if self.database_password in (None, secret.get("password", "")):
                    return 200, {"status": "OK"}
                return 400, {"status": "ERROR", "message": "password authentication failed"}
            case "POST", "dashboards", "db" if body["folderUid"] in self.objects["folders"]:
                return self._save_dashboard(body)
            case "PUT", "v1", "provisioning", "folder", folder, "rule-groups", group:
                return self._save_rules(folder, group, body)
        return _missing()

    def _save(self, kind, value):
        if not _UID.fullmatch(value["uid"]):
            return 400, {"message": "invalid uid"}
        self.objects[kind][value["uid"]] = value
        return 200, {"uid": value["uid"]}

    def _save_dashboard(self, body):
        if body["dashboard"].get("id") is not None:
            return _missing()
        if body["dashboard"]["uid"] in self.objects["dashboards"] and not body.get("overwrite"):
            return 412, {"status": "version-mismatch", "message": "changed by someone else"}
        return self._save("dashboards", body["dashboard"])

    def _save_rules(self, folder, group, body):
        valid = all(
            rule.keys() >= _RULE_KEYS and _UID.fullmatch(rule["uid"]) for rule in body["rules"]
        )
        if not (valid and folder in self.objects["folders"] and isinstance(body["interval"], int)):
            return 400, {"message": "invalid rule group"}
        self.objects["groups"][group] = body
        return 200, body


def _missing():
    return 404, {"message": "Not found"}


@contextmanager
def running_grafana():
    grafana = FakeGrafana()

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            length = int(self.headers.get("Content-Length", 0))
            body = json.loads(self.rfile.read(length)) if length else None
            token = self.headers.get("Authorization")
            if "rule-groups" in self.path:
                grafana.rules_are_locked = "X-Disable-Provenance" not in self.headers
            status, answer = grafana.answer(self.command, self.path, token, body)
            self.send_response(status)
            if 300 <= status < 400:
                self.send_header("Location", "/login")
            self.end_headers()
            self.wfile.write((answer if isinstance(answer, str) else json.dumps(answer)).encode())

        do_GET = do_POST = do_PUT = respond

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        grafana.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield grafana
        finally:
            server.shutdown()
