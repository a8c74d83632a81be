"""Installs conda-forge's PostgreSQL. Run as a module, with a major version and a folder."""

import asyncio
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from rattler import Gateway, VirtualPackage, install, solve


async def download(major: int, prefix: Path) -> None:
    """Install the server and the libraries that it needs under `prefix`."""
    with TemporaryDirectory(dir=prefix.parent, prefix="download-") as cache:
        records = await solve(
            ["conda-forge"],
            [f"postgresql {major}.*"],
            gateway=Gateway(cache_dir=Path(cache, "index")),
            virtual_packages=VirtualPackage.detect(),
        )
        await install(records, prefix, cache_dir=Path(cache, "packages"), show_progress=False)


if __name__ == "__main__":
    try:
        asyncio.run(download(int(sys.argv[1]), Path(sys.argv[2])))
    except Exception as error:  # rattler's errors share no base class
        print(" ".join(str(error).split()), file=sys.stderr, flush=True)
        os._exit(1)
    os._exit(0)  # rattler's threads can crash an interpreter that shuts down in order
