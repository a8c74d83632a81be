"""One collector's folder of segments, held by a lock that ends with its process.

Frames are appended to the open segment. A sealed segment is read whole, stored in one transaction
and deleted. Storing is idempotent, so a crash between the two costs nothing and no read position
has to be kept.
"""

import errno
import fcntl
import os
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.spool.frames import Batch, Contents, decode, encode
from drivelife_connectors.spool.reserve import Reserve

DEFAULT_LIMIT_BYTES = 2 * 10**9
SEGMENT_BYTES = 2 * 10**6
REJECTED = "rejected"
"""The folder, beside the spools, for what the database would not take. It is never replayed."""

_SUFFIX = ".seg"


class SpoolFullError(ConnectorError):
    """A batch was not written: the spool reached its limit, or the disk refuses."""


class Spool:
    """A locked spool folder. One thread may append while another takes segments away."""

    def __init__(self, folder: Path, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> None:
        """Lock an existing folder, or raise BlockingIOError if a living process holds it."""
        self.folder = folder
        self.limit_bytes = limit_bytes
        self._folder_fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(self._folder_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Listing also fails if the last holder removed the folder just before we locked it.
            self._sizes = {path: path.stat().st_size for path in _segments(folder)}
        except OSError:
            os.close(self._folder_fd)
            raise
        self.size_bytes = sum(self._sizes.values())
        self._number = max((int(path.stem) for path in self._sizes), default=0)
        self._open: tuple[Path, int] | None = None
        self._has_data = False
        self._checkpoints: dict[str, bytes] = {}
        self._mutex = threading.Lock()
        self.reserve = Reserve(folder)

    @classmethod
    def claim(cls, root: Path, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> Self:
        """Take over a spool under `root` whose collector has ended, or else make a new one."""
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Another process may lock the new folder first, and then this one makes another.
            while (spool := next(cls.orphans(root, limit_bytes), None)) is None:
                (root / secrets.token_hex(4)).mkdir(mode=0o700)
            _sync_folder(root)
        except OSError as error:
            raise ConnectorError(f"Cannot keep a spool in {root}: {error.strerror}.") from error
        try:
            spool._checkpoints = spool.read_checkpoints()
        except BaseException:
            spool.close()
            raise
        return spool

    @classmethod
    def orphans(cls, root: Path, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> Iterator[Self]:
        """Lock and yield, one after another, the spools under `root` that nobody holds."""
        for folder in sorted(root.iterdir()):
            if folder.name != REJECTED and folder.is_dir():
                try:
                    spool = cls(folder, limit_bytes)
                except (BlockingIOError, FileNotFoundError):
                    continue
                yield spool

    def checkpoints(self) -> dict[str, bytes]:
        """Return each source's last durable checkpoint, in a spool that was claimed."""
        with self._mutex:
            return _in_force(self._checkpoints)

    def read_checkpoints(self) -> dict[str, bytes]:
        """Return the checkpoints that the folder's last collector left."""
        found: dict[str, bytes] = {}
        # Each segment starts with all of them, but a crash can tear the newest at its start.
        for segment in list(self._sizes)[-2:]:
            found |= self.read(segment).checkpoints
        return _in_force(found)

    def append(self, batch: Batch, *, past_limit: bool = False) -> None:
        """Write a batch and wait until it is on the disk."""
        data = encode(batch)
        with self._mutex:
            if self.size_bytes + len(data) > self.limit_bytes and not past_limit:
                raise SpoolFullError(
                    f"The spool reached its limit of {self.limit_bytes / 1e6:g} MB, and "
                    "samples were lost: they are on record as gaps."
                )
            try:
                self._append(data)
            except OSError as error:
                raise SpoolFullError(
                    f"Could not write to the spool in {self.folder} ({error.strerror}), and "
                    "samples were lost: they are on record as gaps."
                ) from error
            self._has_data = True
            self._checkpoints |= batch.checkpoints

    def keep_room(self) -> None:
        """Set room aside for when others fill the disk, or top it up. `close` frees it."""
        with self._mutex:
            self.reserve.fill(self.limit_bytes)

    def sealed(self) -> list[Path]:
        """Return the segments that are no longer written to, oldest first."""
        with self._mutex:
            return [path for path in self._sizes if self._open is None or path != self._open[0]]

    def seal(self) -> list[Path]:
        """End the open segment if it holds data, and return all sealed ones, oldest first."""
        with self._mutex:
            if self._has_data or (self._open is None and self._sizes):
                self._close_segment()
                if _in_force(self._checkpoints):  # they must outlive the old segments
                    with suppress(OSError):  # but on a full disk, making room comes first
                        self._start_segment()
        return self.sealed()

    def read(self, segment: Path) -> Contents:
        """Return what a sealed segment holds. One that cannot be read counts as damaged."""
        try:
            return decode(segment.read_bytes())
        except OSError:
            return Contents(damaged_bytes=self._sizes[segment])

    def discard(self, segment: Path) -> None:
        """Delete a sealed segment whose contents are stored."""
        segment.unlink(missing_ok=True)
        with self._mutex:
            self.size_bytes -= self._sizes.pop(segment)

    def set_aside(self, batch: Batch) -> Path:
        """Keep a batch that the database will not take, and return the folder that has it."""
        folder = self.folder.parent / REJECTED
        folder.mkdir(mode=0o700, exist_ok=True)
        rejected = Spool(folder, self.limit_bytes // 10)
        try:
            rejected.append(batch)
        finally:
            rejected.close()
        return folder

    def close(self, *, remove_if_empty: bool = False) -> None:
        """Let go of the folder, so that another collector can take it over."""
        with self._mutex:
            self._close_segment()
            self.reserve.remove()
            if remove_if_empty and not self._sizes:
                shutil.rmtree(self.folder, ignore_errors=True)
            os.close(self._folder_fd)

    def _append(self, data: bytes) -> None:
        needed = len(data)
        while True:
            try:
                if self._open is None or self._sizes[self._open[0]] >= SEGMENT_BYTES:
                    self._start_segment()
                self._write(data)
                return
            except OSError as error:
                is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
                if not (is_full and self.reserve.give(needed)):
                    raise
                needed *= 2  # another process may take the room first

    def _start_segment(self) -> None:
        self._close_segment()
        self._number += 1
        path = self.folder / f"{self._number:012d}{_SUFFIX}"
        self._open = path, os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        self._sizes[path] = 0
        self._checkpoints = _in_force(self._checkpoints)
        try:
            if self._checkpoints:
                self._write(encode(Batch(checkpoints=self._checkpoints)))
            os.fsync(self._folder_fd)
        except OSError:  # a segment must start with the checkpoints
            self._close_segment()
            self.size_bytes -= self._sizes.pop(path)
            path.unlink()
            raise

    def _write(self, data: bytes) -> None:
        assert self._open is not None
        path, fd = self._open
        size = self._sizes[path]
        try:
            written = 0
            while written < len(data):
                written += os.pwrite(fd, data[written:], size + written)
            os.fsync(fd)
        except OSError:
            with suppress(OSError):  # what stays is overwritten, or skipped as a torn frame
                os.ftruncate(fd, size)
            raise
        self._sizes[path] += len(data)
        self.size_bytes += len(data)

    def _close_segment(self) -> None:
        self._has_data = False
        if self._open is not None:
            (_, fd), self._open = self._open, None
            os.close(fd)


def _in_force(checkpoints: dict[str, bytes]) -> dict[str, bytes]:
    return {source: kept for source, kept in checkpoints.items() if kept}


def _segments(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.suffix == _SUFFIX and p.stem.isdecimal())


def _sync_folder(folder: Path) -> None:
    fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(fd)
    finally:
        os.close(fd)
