"""Times what a new integration costs on a large fleet in which every drive has a task.

    python -m benchmarks.integrations [--drives 1000]

It uses the server of DRIVELIFE_TEST_DATABASE_URL, or else an embedded one, and cleans up after.
"""

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.report import seconds
from drivelife.alerts.overview import route_states
from drivelife.integrations.announcing import Announcer
from drivelife.status.refresh import refresh_statuses
from tests.support.databases import running_server
from tests.support.planning import greased, store_fleet
from tests.support.plant_systems import answering, integrating
from tests.support.waiting import wait_until


def measure(database, conn, drives):
    posts = []
    with answering(lambda *request: posts.append(request) or (200, {})) as url:
        fleet = {f"d{n}": greased(40) for n in range(drives)}
        store_fleet(conn, fleet, integrations=[{"url": url}])
        refresh_statuses(conn)
        announcer = Announcer()
        for what in ("that queues every drive's news", "in which nothing has changed"):
            print(f"{seconds(lambda: announcer.run_once(conn)):6.3f} s  a round {what}")
        with integrating(database):
            taken_s = seconds(lambda: wait_until(lambda: len(posts) >= 2 * drives, timeout_s=600))
    assert not route_states(conn)[0].pending
    print(f"{taken_s:6.3f} s  delivering {len(posts):,} events to a receiver on loopback")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--drives", type=int, default=1000)
    drives = parser.parse_args().drives
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        server = stack.enter_context(running_server(Path(folder)))
        stack.enter_context(server.with_template())
        database = stack.enter_context(server.database())
        measure(database, stack.enter_context(database.connect()), drives)


if __name__ == "__main__":
    main()
