"""`drivelife work`."""

import typer

app = typer.Typer()


@app.command()
def work() -> None:
    """Compute results and send alerts until stopped. Any number can run, on any machine."""
    import logging
    import threading
    from contextlib import suppress

    from drivelife.alerts.service import run_alerts
    from drivelife.process.logs import configure_logging
    from drivelife.store.database import open_database
    from drivelife.worker import loop

    configure_logging()
    stop = threading.Event()
    with suppress(KeyboardInterrupt), open_database(lazy=True) as database:
        alerts = threading.Thread(target=run_alerts, args=(database, stop), daemon=True)
        alerts.start()
        logging.getLogger(__name__).info("The worker is running.")
        try:
            loop.work(database, stop)
        finally:
            stop.set()
            alerts.join(15)  # so that a message on its way is recorded as sent
