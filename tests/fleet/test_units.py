import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife.errors import InputError
from drivelife.fleet import units
from drivelife.fleet.spellings import KINDS
from drivelife.fleet.units import conversion, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("14.3 kN", "N", 14300),
        ("14,3kN", "N", 14300),
        ("14.3\u00a0KN", "N", 14300),
        ("14 300 N", "N", 14300),
        ("14'300 N", "N", 14300),
        ("14,300.5 N", "N", 14300.5),
        ("14.300,5 N", "N", 14300.5),
        ("1,000,000 N", "N", 1e6),
        ("0,750 mm", "mm", 0.75),
        ("300 kgf", "N", 2941.995),
        ("100 lbf", "N", 444.822162),
        ("2 mN", "N", 0.002),
        ("2 MN", "N", 2e6),
        ("0.2 in", "mm", 5.08),
        ("5 mm/rev", "mm", 5),
        ("3000 rpm", "rpm", 3000),
        ("3000 1/min", "rpm", 3000),
        ("3000 min⁻¹", "rpm", 3000),
        ("3000 min^-1", "rpm", 3000),
        ("3000/min", "rpm", 3000),
        ("3000 U/min", "rpm", 3000),
        ("50 Hz", "rpm", 3000),
        ("1 rad/s", "rpm", 30 / math.pi),
        ("2 Nm", "N*m", 2),
        ("2 N·m", "Nm", 2),
        ("2 N-m", "Nm", 2),
        ("37.2 mNm", "Nm", 0.0372),
        ("120 N mm", "Nm", 0.12),
        ("0.12 N*m/A", "Nm/A", 0.12),
        ("25 mNm/A", "Nm/A", 0.025),
        ("1.2 kgcm²", "kg*m^2", 1.2e-4),
        ("1.2e-4 kg*m**2", "kg*m^2", 1.2e-4),
        ("30 m/min", "mm/s", 500),
        ("212 °F", "°C", 100),
        ("373.15 K", "°C", 100),
        ("−10 °C", "°C", -10),
        ("50·10⁶ rev", "rev", 5e7),
        ("18 months", "d", 547.875),
        ("10y", "d", 3652.5),
        ("100ms", "s", 0.1),
        ("2g", "g", 2),
        ("0", "N", 0),
        # These are not in the table, so pint reads them.
        ("2 kip", "N", 8896.44323),
        ("1 mile", "km", 1.609344),
        ("1 lb*in^2", "kg*m^2", 2.92639653e-4),
        ("3 uNm/ampere", "Nm/A", 3e-6),
        ("2 revolutions / minute", "rpm", 2),
        ("1 hp", "W", 745.699872),
    ],
)
def test_a_quantity_is_read_in_any_common_spelling(text, unit, expected):
    assert parse_quantity(text, unit) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("14,300 N", "N", "ambiguous: write 14.300 or 14300"),
        ("14.3", "N", "has no unit"),
        ("0", "°C", "has no unit"),
        ("5 mm", "N", "expected a force"),
        ("300 kg", "N", "wrong unit"),
        ("2 m", "d", "wrong unit"),
        ("2 mn", "N", "wrong unit"),
        ("2 nm", "mm/s", "wrong unit"),
        ("5 1/ms", "rpm", "wrong unit"),
        ("nan N", "N", "as a number"),
        ("inf N", "N", "as a number"),
        ("1e999 N", "N", "beyond anything real"),
        ("1.2.3 N", "N", "as a number"),
        ("1 N**9**9**9", "N", "wrong unit"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, unit)


def test_two_spellings_of_one_force_are_equal_to_the_last_bit():
    assert parse_quantity("16.1 kN", "N") == parse_quantity("16100 N", "N")


def test_a_conversion_works_between_any_two_units_of_a_kind():
    assert conversion("m/min", "in/s").gain == pytest.approx(1000 / 60 / 25.4)
    assert conversion("°C", "°F") == pytest.approx((1.8, 32))
    with pytest.raises(InputError, match="not a unit of force"):
        conversion("mm", "kN")


def test_the_table_agrees_with_pint_wherever_pint_reads_a_spelling_as_that_kind():
    compared = 0
    for kind in KINDS:
        for spelling, factor in kind.factors.items():
            if (theirs := units._from_pint(spelling, kind.name)) is not None:
                assert factor == pytest.approx(theirs.gain), spelling
                compared += 1
    assert compared > 100


def test_common_units_do_not_load_pint():
    script = (
        "import sys; from tests.support.makers import drive;"
        "drive('screw.model: PWG09x0.75, preload: 2 %, standstill: 1 mm/s');"
        "sys.exit('pint' in sys.modules)"
    )
    root = __file__.rpartition("tests")[0]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, check=False).returncode == 0


@given(st.text("0123456789.,e-+ */^()NmkgA²%°sin_", max_size=14))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    try:
        value = parse_quantity(f"1{text}", "N")
    except InputError:
        return
    assert math.isfinite(value)
