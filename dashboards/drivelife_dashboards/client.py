"""Grafana's HTTP API. The only module that imports grafana-api-client."""

import re
from typing import Any
from urllib.parse import urlsplit

import requests
from grafana_api_client import GrafanaClient

from drivelife_dashboards.datasource import Json
from drivelife_dashboards.errors import GrafanaError, GrafanaInputError

_TIMEOUT_S = 30
_QUOTE_LIMIT = 200


class Grafana:
    """A Grafana server. Every failure is a `GrafanaError` that quotes no secret."""

    def __init__(self, url: str, token: str, *, timeout_s: float = _TIMEOUT_S) -> None:
        if not re.fullmatch(r"[!-~]+", token):
            raise GrafanaInputError(
                "Set GRAFANA_TOKEN to the token of a Grafana service account with the Admin role."
            )
        scheme, host, prefix = _split(url)
        self.url = f"{scheme}://{host}/{prefix}".rstrip("/")
        self._token = token
        self._timeout_s = timeout_s
        self._client = GrafanaClient(token, host=host, url_path_prefix=prefix, protocol=scheme)

    def request(self, method: str, route: str, body: Json | None = None, *, doing: str) -> Any:
        """Return the answer to a request under /api. `doing` completes "Grafana refused to"."""
        secrets = [self._token, *(body or {}).get("secureJsonData", {}).values()]

        # The client's own errors carry no status, and some answers make it fail in other ways.
        def check(response: requests.Response, **_: object) -> None:
            if response.status_code >= 300:
                raise self._refusal(response, doing, secrets)

        self._client.custom_requests_params = {
            "timeout": self._timeout_s,
            "auth": self._sign,
            "hooks": {"response": check},
        }
        try:
            return self._client.make_raw_request(method, route, body)
        except requests.JSONDecodeError:
            raise GrafanaError(f"{self.url} does not answer like Grafana: check --url.") from None
        except requests.RequestException as error:
            raise GrafanaError(f"Cannot reach Grafana at {self.url}: {self._why(error)}.") from None

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self._token}"
        request.headers["X-Disable-Provenance"] = "true"  # or nobody could edit or pause a rule
        return request

    def _why(self, error: requests.RequestException) -> str:
        if isinstance(error, requests.Timeout):
            return f"no answer within {self._timeout_s:g} s"
        if isinstance(error, requests.exceptions.SSLError):
            return "TLS failed (REQUESTS_CA_BUNDLE names the file of a private authority)"
        system_message = re.search(r"\[Errno -?\d+\] ([\w ]+)", str(error))
        return system_message[1] if system_message else "the connection failed"

    def _refusal(self, response: requests.Response, doing: str, secrets: list[str]) -> GrafanaError:
        status = response.status_code
        if status == 401:
            return GrafanaError(f"Grafana at {self.url} does not accept GRAFANA_TOKEN.", status)
        if status < 400:
            return GrafanaError(
                f"{self.url} redirects elsewhere: give Grafana's own address as --url.", status
            )
        advice = {
            403: "the token needs the Admin role, and what files provision cannot be pushed",
            409: "something else has the same name or uid; rename or delete that",
            412: "something else has the same name or uid; rename or delete that",
        }.get(status)
        sentence = f"Grafana refused to {doing} (HTTP {status}{_quote(response, secrets)})"
        return GrafanaError(f"{sentence}: {advice}." if advice else f"{sentence}.", status)


def _quote(response: requests.Response, secrets: list[str]) -> str:
    try:
        message = str(response.json()["message"])
    except (ValueError, KeyError, TypeError):
        return ""
    for secret in secrets:
        message = message.replace(secret, "***")
    return ", " + " ".join(message.split())[:_QUOTE_LIMIT]


def _split(url: str) -> tuple[str, str, str]:
    try:
        parts = urlsplit(url.strip())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or "@" in url:
        raise GrafanaInputError(
            "Write --url like https://grafana.example.com:3000, without a user or password."
        )
    return parts.scheme, parts.netloc, parts.path.strip("/")
