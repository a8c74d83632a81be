"""Small recordings for tests, and ways to read them back."""

import io
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet
import pytest
import xlsxwriter

from drivelife_connectors.recordings.options import ReadOptions
from drivelife_connectors.recordings.reader import read_recordings
from drivelife_connectors.samples import Block, Gap

START = datetime(2026, 1, 15, 8, tzinfo=UTC)
START_US = 1_768_464_000_000_000


@dataclass(frozen=True)
class Trace:
    """A force and a velocity, both with decimals and with values on either side of a thousand."""

    times_us: np.ndarray
    force: np.ndarray
    velocity: np.ndarray

    def moments(self):
        return [START + timedelta(microseconds=int(t) - START_US) for t in self.times_us]

    def csv(self):
        rows = zip(self.moments(), self.force, self.velocity, strict=True)
        return "time,Force,Velocity\n" + "".join(f"{t.isoformat()},{f},{v}\n" for t, f, v in rows)


def trace(rows=60, seed=1, period_us=100_000, start_us=START_US):
    random = np.random.default_rng(seed)
    return Trace(
        start_us + period_us * np.arange(rows),
        random.normal(0, 2000, rows).round(2),
        random.normal(0, 80, rows).round(3),
    )


def read(folder, content, wanted=("Force",), name="trace.csv", **options):
    """Write a file, and return its one recording with each channel's samples, blocks and gaps."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    (result,) = read_all(path, wanted, **options)
    return result


def read_all(path, wanted, survey=False, **options):
    results, reading = [], ReadOptions(**options)
    for recording in read_recordings(path, wanted, reading, name=path.name, survey=survey):
        channels = {}
        for name, channel in recording.channels.items():
            items = list(recording.stream(name, "drive", "signal"))
            blocks = [item for item in items if isinstance(item, Block)]
            channels[name] = SimpleNamespace(
                times=[time for block in blocks for time in block.times_us.tolist()],
                values=[value for block in blocks for value in block.values.tolist()],
                covered=_joined([(block.start_us, block.end_us) for block in blocks]),
                blocks=blocks,
                gaps=[item for item in items if isinstance(item, Gap)],
                units=[unit.text for unit in channel.units],
                unreadable=channel.unreadable,
            )
        skipped = {reason: tally.count for reason, tally in recording.findings.skipped.items()}
        results.append(
            SimpleNamespace(
                **vars(next(iter(channels.values()), SimpleNamespace())),
                channels=channels,
                skipped=skipped,
                recording=recording,
            )
        )
    return results


def _joined(ranges):
    joined = []
    for start, end in ranges:
        if joined and joined[-1][1] == start:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


TWINCAT = """Name\tPress scope
File\tpress.csv
Starttime of export\t134129376000000000\tThursday, 15 January 2026\t09:00:00.000
Endtime of export\t134129376000040000\tThursday, 15 January 2026\t09:00:00.004


Name\tForce\tLoad\tName\tVelocity
Data-Type\tREAL64\tREAL64\tData-Type\tREAL32
SampleTime[ms]\t0,5\t0,5\tSampleTime[ms]\t1
SymbolName\tMAIN.fForce\tMAIN.fLoad\tSymbolName\tMAIN.fVelocity
Unit\tkN (Force)\t(None)\tUnit\t(None)

0\t1,125\t7\t0\t10
0,5\t2,250\t8\t1\t20
1\t3,375\t9\t \t\x20
1,5\t4,5\t10
EOF
"""

SINUMERIK = """{"Header": {
  "SignalListHFData": [
    {"Name": "CYCLE", "Address": "CYCLE"},
    {"Name": "Torque", "Address": "TORQUE|1"},
    {"Name": "Position", "Address": "ENC_POS|1"}],
  "CycleTimeMs": 2, "Initial": {"Time": "2026-01-15T08:00:00.000Z", "HFProbeCounter": 100}},
 "Payload": [
  {"HFData": [[101, 1.5, 0.0], [102, -2.5, 0.1]]},
  {"HFBlockEvent": {"HFProbeCounter": 102, "GCode": "G1 X5"}},
  {"HFData": [[103, 3.0, 0.2], [1103, 4.0, 9.0], [1104, null, 9.1]]}],
 "Footer": {"ErrorMessages": []}}
"""

MTCONNECT = """* shdrVersion: 2.0
2026-01-15T08:00:00Z|Xabs|UNAVAILABLE|Xload|UNAVAILABLE
2026-01-15T08:00:10.5Z|travel|Normal||||
2026-01-15T08:01:00Z|Xload|30|mode|AUTOMATIC|Xabs|1.5
2026-01-15T08:01:01Z|Xabs|2.125
2026-01-15T08:30:00Z|Xabs|UNAVAILABLE
2026-01-15T08:40:00Z|Xabs|7
2026-01-15T09:00:00Z|mode|MANUAL
"""


def workbook(sheets):
    buffer = io.BytesIO()
    options = {"default_date_format": "yyyy-mm-dd hh:mm:ss.000", "in_memory": True}
    with xlsxwriter.Workbook(buffer, options) as book:
        book.set_properties({"created": START})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return buffer.getvalue()


def parquet(**columns):
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), buffer)
    return buffer.getvalue()


def zipped(content, name="trace.csv"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def as_expected(figures, *, by_position):
    """The shared figures hold each force until the next position, which we do not."""
    paired = ("equivalent_load_n", "consumed", "l10_") if by_position else ()
    return {
        key: pytest.approx(value, rel=0.01 if key.startswith(paired) else 1e-3)
        for key, value in figures.items()
    }
