"""Addresses of the pages, for messages that are read elsewhere."""

from urllib.parse import quote

DEFAULT_URL = "http://127.0.0.1:8000"


def page_url(public_url: str | None, *path: object) -> str:
    """Return the address of a page, such as `page_url(url, "drives", drive_id)`."""
    base = (public_url or DEFAULT_URL).rstrip("/")
    return f"{base}/{'/'.join(quote(str(part), safe='') for part in path)}"
