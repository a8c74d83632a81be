"""Runs a `drivelife` command that ends with its parent, however the parent ends.

The parent holds the other end of standard input, which the system closes even after `kill -9`.
"""

import os
import signal
import threading
import time

from drivelife.run.supervisor import PATIENCE_S


def _end_with_parent() -> None:
    while os.read(0, 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(PATIENCE_S)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, name="parent watch", daemon=True).start()

    from drivelife.cli.main import main

    main()
