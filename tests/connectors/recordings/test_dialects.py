"""One trace, written in many dialects at random, must read back as the same samples."""

import gzip
import random
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from drivelife_connectors.recordings import text
from tests.support.recordings import START_US, read, trace, zipped

BERLIN = ZoneInfo("Europe/Berlin")
SERIAL_ORIGIN = datetime(1899, 12, 30, tzinfo=BERLIN)


def _local(pattern):
    return lambda t, mark: t.astimezone(BERLIN).strftime(pattern).replace("~", mark).split("|")


def _count(per_second, digits, origin_s=0):
    return lambda t, mark: [
        f"{(round(t.timestamp() * 1000) - origin_s * 1000) * per_second / 1000:.{digits}f}".replace(
            ".", mark
        )
    ]


TIMES = {
    "utc": (["time"], lambda t, _: [t.isoformat().replace("+00:00", "Z")]),
    "offset": (["When"], lambda t, _: [t.astimezone(timezone(timedelta(hours=5.5))).isoformat()]),
    "local": (["Timestamp"], _local("%Y-%m-%d %H:%M:%S~%f")),
    "german": (["Zeit"], _local("%d.%m.%Y %H:%M:%S~%f")),
    "british": (["Time"], _local("%d/%m/%Y %H:%M:%S.%f")),
    "american": (["Time"], _local("%m/%d/%y %I:%M:%S.%f %p")),
    "month name": (["Time"], _local("%d-%b-%Y %H:%M:%S.%f")),
    "two columns": (["Date", "Time"], _local("%d.%m.%Y|%H:%M:%S.%f")),
    "epoch s": (["timestamp"], _count(1, 3)),
    "epoch ms": (["TIME"], _count(1000, 0)),
    "epoch ns": (["time"], _count(10**9, 0)),
    "seconds": (["time_s"], _count(1, 1, START_US // 10**6)),
    "milliseconds": (["Time [ms]"], _count(1000, 0, START_US // 10**6)),
    "serial": (
        ["Time"],
        lambda t, mark: [
            f"{(t.astimezone(BERLIN) - SERIAL_ORIGIN) / timedelta(days=1):.10f}".replace(".", mark)
        ],
    ),
}


def write(data, choose):
    delimiter = choose([",", ";", "\t", "|", "   "])
    mark = choose(".,")
    thousands = choose(["", "", "'", "." if mark == "," else ",", "\u00a0"])
    quote_all = choose([False, False, True])
    names, stamp = TIMES[choose(list(TIMES))]

    def number(value):
        return f"{value:,}".translate({ord(","): thousands, ord("."): mark})

    def line(cells):
        return delimiter.join(f'"{c}"' if quote_all or delimiter[0] in c else c for c in cells)

    signals = choose(
        [["Force", "Velocity"], ["FORCE", "velocity"], ["Force [N]", "Velocity (mm/s)"]]
    )
    above = choose([[], ["Press 1, Prüfstand", ""], [line(["Rate", "10"]), line(["By", "Jo"])]])
    units = choose([[], [line(["-"] * len(names) + ["N", "mm/s"])]])
    samples = zip(data.moments(), data.force.tolist(), data.velocity.tolist(), strict=True)
    rows = [line([*stamp(t, mark), number(f), number(v)]) for t, f, v in samples]
    rows = rows[:: choose([1, 1, -1])]
    rows[7:7] = choose([[], [""], [line([*names, *signals])]])
    below = choose([[], ["", "End of export"], [line(["Total"] * len(names) + ["1", "2"])]])
    lines = [*above, line([*names, *signals]), *units, *rows, *below]
    end = choose(["\n", "\r\n", "\r", "\r\r\n"])
    encoding = choose(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    return choose([bytes, bytes, gzip.compress, zipped])(
        (end.join(lines) + choose([end, ""])).encode(encoding)
    )


@pytest.mark.parametrize("seed", range(150))
def test_every_dialect_gives_the_same_samples(tmp_path, monkeypatch, seed):
    data = trace(seed=seed)
    choose = random.Random(seed).choice
    monkeypatch.setattr(text, "PIECE_BYTES", choose([1 << 20, 701]))
    result = read(tmp_path, write(data, choose), ["Force", "Velocity"], timezone="Europe/Berlin")
    shift_us = 0 if result.recording.absolute else START_US
    for name, values in (("Force", data.force), ("Velocity", data.velocity)):
        channel = result.channels[name]
        assert [time + shift_us for time in channel.times] == data.times_us.tolist()
        assert channel.values == values.tolist()
        assert channel.covered == [(START_US - shift_us, START_US - shift_us + 6_000_000)]
