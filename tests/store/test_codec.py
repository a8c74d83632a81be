import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivelife.engineering.flanks import combine
from drivelife.store import blocks, codec
from tests.support.duty import T0

VALUES = {
    "constant": lambda rng, n: np.full(n, -2.5),
    "counts": lambda rng, n: rng.integers(-32768, 32768, n).astype(float),
    "decimals": lambda rng, n: rng.normal(0, 500, n).round(rng.integers(1, 10)),
    "large": lambda rng, n: rng.integers(-(2**51), 2**51, n).astype(float),
    "float32": lambda rng, n: rng.normal(0, 1, n).astype(np.float32).astype(float),
    "float64": lambda rng, n: rng.normal(0, 1, n) * 10.0 ** rng.integers(-300, 300, n),
    "odd": lambda rng, n: rng.choice([math.nan, math.inf, 0.0, 5e-324, 1.7e308, 1.5], n),
    "odd32": lambda rng, n: rng.choice([math.nan, -math.inf, 2.0**-149, -(2.0**127)], n),
    "one finer": lambda rng, n: np.append(np.ones(n), 1.25)[1:],
}
SPACINGS = {
    "steady": lambda rng, n: np.full(n, 1000),
    "jitter": lambda rng, n: rng.integers(98_000, 102_000, n),
    "milliseconds": lambda rng, n: rng.integers(0, 400, n) * 1000,
    "silences": lambda rng, n: rng.choice([1, 100_000, 30_000_000], n),
}
arrays = st.builds(
    lambda seed, n, spacing, values: (
        T0 + SPACINGS[spacing](np.random.default_rng(seed), n).cumsum(),
        VALUES[values](np.random.default_rng(seed), n),
    ),
    st.integers(0, 999),
    st.sampled_from([0, 1, 63, 64, 100, 257]),
    st.sampled_from(list(SPACINGS)),
    st.sampled_from(list(VALUES)),
)


@settings(max_examples=300)
@given(arrays)
def test_every_encoding_gives_the_same_numbers_back(block):
    times_us, values = codec.decode(len(block[0]), *codec.encode(*block))
    np.testing.assert_array_equal(times_us, block[0])
    np.testing.assert_array_equal(values, block[1])


@settings(max_examples=100)
@given(st.lists(arrays, max_size=3))
def test_blocks_that_are_decoded_together_keep_their_own_numbers(kinds):
    wanted = [(t + n, v[::way]) for t, v in kinds for n, way in enumerate((1, 1, -1))]
    wanted += [(T0 + np.arange(64) * step, np.arange(64.0) * step) for step in (10, 20, 10)]
    facts = ("axis", "force", 0, 1, 1, 0.0, False, False)
    stored = [blocks.StoredBlock(*facts, len(t), *codec.encode(t, v), None) for t, v in wanted]
    for block, (times_us, values) in zip(blocks.decode_all(stored), wanted, strict=True):
        np.testing.assert_array_equal(block.times_us, times_us)
        np.testing.assert_array_equal(block.values, values)


@settings(max_examples=150)
@given(block=arrays)
def test_the_sql_function_decodes_what_python_encodes(connection, block):
    rows = connection.execute(
        "SELECT * FROM decode_block(%s::integer, %s::smallint, %s, %s)",
        [len(block[0]), *codec.encode(*block)],
    ).fetchall()
    expected = [v if math.isfinite(v) else None for v in block[1].tolist()]
    assert rows == list(zip(block[0].tolist(), expected, strict=True))


def test_steady_times_take_no_space_and_sensor_counts_two_bytes():
    rng = np.random.default_rng(1)
    _, times, samples = codec.encode(T0 + np.arange(5000) * 1000, rng.normal(0, 30, 5000).round(2))
    assert (len(times), len(samples)) == (24, 24 + 2 * 4999)


@pytest.mark.parametrize("method", ["iso3408", "rollvis", "thk", "magnitude"])
def test_sql_combines_the_flanks_as_python_does(connection, method):
    for a, b in [(0.0, 0.0), (3e12, 0.0), (2e-9, 7e-9), (1e-200, 1.0)]:
        for preload_n in (0.0, 300.0):
            query = "SELECT combine_flanks(%s, %s, %s, %s)"
            (found,) = connection.execute(query, [a, b, method, preload_n > 0]).fetchone()
            assert found == pytest.approx(combine(a, b, method, preload_n), rel=1e-12)
