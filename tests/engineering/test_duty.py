import pytest

from drivelife.engineering.duty import assess, required_rating_n, tabulated
from drivelife.errors import InputError
from drivelife.whatif.duty import read_duty, steps_of
from tests.support.makers import drive
from tests.support.needs import REPOSITORY


def under(table, keys=""):
    axis = drive(keys)
    return assess(tabulated(steps_of(read_duty(table), axis), axis), axis)


def test_rexroths_example_in_shares_of_time():
    table = "50 kN, 10 rpm, 6 %\n25 kN, 30 rpm, 22 %\n8 kN, 100 rpm, 47 %\n2 kN, 1000 rpm, 25 %"
    found = under(table, "screw.dynamic_rating: 88800 N")
    figures = found.mean_speed_rpm, found.equivalent_load_n, found.l10_revolutions, found.l10_h
    assert figures == pytest.approx((304, 8757, 1042e6, 57167), rel=0.005)
    rating_n = required_rating_n(load_n=8757, revolutions=1042e6, load_factor=1)
    assert rating_n == pytest.approx(88800, rel=0.005)


def test_thks_example_in_travel():
    steps = zip((550, 17, -516, -550, -17, 516), (75, 850, 75) * 2, strict=True)
    table = "\n".join(f"{force} N, 400 rpm, {travel} mm" for force, travel in steps)
    keys = "method: thk, load_factor: 1.5, screw.dynamic_rating: 5400 N, screw.lead: 40 mm"
    found = under(table, keys)
    figures = found.equivalent_load_n, found.l10_revolutions, found.l10_h, found.l10_km
    assert figures == pytest.approx((225, 4.1e9, 171000, 164000), rel=0.005)


def test_faulhabers_example_gives_the_motors_torque_and_speed():
    table = "force; speed; time\n100 N; 50 mm/s; 3 s\n0 N; 0 mm/s; 1 s\n30,0 N; 50 mm/s; 3 s"
    found = under(table, "screw.lead: 2 mm, drivetrain.efficiency: 0.855, method: magnitude")
    figures = found.equivalent_load_n, found.motor_torque_nm, found.motor_speed_rpm
    assert figures == pytest.approx((80.1, 0.0372, 1500), rel=0.005)


@pytest.mark.parametrize(
    ("ramp", "load_n"), [("1..4 kN", 3000), ("4 kN..1 kN", 3000), ("-3..3 kN", 2000)]
)
def test_a_ramp_counts_by_rollvis_rule(ramp, load_n):
    found = under(f"{ramp}, 100 rpm, 1 s", "method: magnitude")
    assert found.equivalent_load_n == pytest.approx(load_n)


def test_a_ramps_end_and_a_load_at_rest_count_toward_the_limits():
    found = under("0..7 kN, 100 rpm, 1 s\n11 kN, 0 rpm, 1 s", "limits.force: 6 kN")
    exceeded = {over.kind: (over.peak, over.limit) for over in found.exceeded}
    assert exceeded == {"peak_force": (7000, 6000), "static_overload": (11000, 10000)}
    assert "buckling" in found.unchecked


def test_the_list_of_a_fleet_file_is_read_too():
    found = under("- {force: 2 kN, speed: 50 mm/s, time: 3 s}")
    assert (found.equivalent_load_n, found.mean_speed_rpm) == pytest.approx((2000, 600))


def test_the_table_in_the_manual_is_read():
    manual = (REPOSITORY / "docs/whatif.md").read_text(encoding="utf-8")
    found = under(manual.partition("```text")[2].partition("```")[0])
    assert (found.peak_load_n, found.motor_speed_rpm) == (2000, 1200)


def test_no_force_gives_no_life_figure():
    assert under("0 N, 100 rpm, 1 s").l10_h is None


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "needs 1 to"),
        ("2 kN, 50 mm/s", "write it like"),
        ("2 kN, 0 rpm, 1 s", "screw turns"),
        ("2 mm, 50 mm/s, 1 s", r"duty\[1\].force"),
        ("2 kN, 50 mm/s, -1 s", "above zero"),
        ("..2 kN, 50 mm/s, 1 s", "number"),
        ("2 kN, 50 mm/s, 30 %", "add up"),
        ("1e200 N, 50 mm/s, 1 s", "1e200|too large"),
        ("[a]: b", "duty"),
        ("- 5", "duty"),
        ("1 N, 1 rpm, 1 s\n" * 1001, "needs 1 to"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_table_is_refused_in_words(table, words):
    with pytest.raises(InputError, match=words):
        under(table)
