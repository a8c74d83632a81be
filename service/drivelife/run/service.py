"""What `run` and `demo` share: collect, work and serve until interrupted."""

import http.client
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import closing

from drivelife.process.listening import listen
from drivelife.run.supervisor import Supervisor

log = logging.getLogger(__name__)

_POLL_S = 0.1
_WRONG_INPUT = 2
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def run_service(
    host: str,
    port: int,
    *,
    environment: Mapping[str, str],
    on_ready: Callable[[str], None],
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    """Supervise the roles until interrupted.

    `on_ready` gets the address of the pages once they answer. `meanwhile` is called often.
    """
    commands = [["serve", "--host", host, "--port", str(port)], ["collect"], ["work"]]
    local_host = _LOOPBACK_FOR.get(host, host)
    ready = False
    with Supervisor(commands, environment) as supervisor:
        while True:
            for role, code in supervisor.tend().items():
                if code == _WRONG_INPUT and not ready:  # it printed why; a restart cannot help
                    raise SystemExit(code)
                if role == "serve" and not ready:
                    listen(host, port).close()  # raises if another program has taken the port
                ending = f"by signal {-code}" if code < 0 else f"with exit code {code}"
                log.warning("`drivelife %s` ended %s, and is started again.", role, ending)
            if not ready and (ready := _answers(local_host, port)):
                name = f"[{local_host}]" if ":" in local_host else local_host
                on_ready(f"http://{name}:{port}/")
            meanwhile()
            time.sleep(_POLL_S)


def _answers(host: str, port: int) -> bool:
    with closing(http.client.HTTPConnection(host, port, timeout=2)) as connection:
        try:
            connection.request("GET", "/healthz")
            connection.getresponse().read()
        except (OSError, http.client.HTTPException):
            return False
    return True
