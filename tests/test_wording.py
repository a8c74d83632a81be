import pytest

from drivelife.text.wording import duration, number, one_line, percent


@pytest.mark.parametrize(
    ("fraction", "text"),
    [
        (None, "unknown"),
        (0, "0 %"),
        (1e-7, "< 0.01 %"),
        (0.00123, "0.12 %"),
        (0.0997, "10 %"),
        (0.8, "80 %"),
        (0.99999, "99.9 %"),
        (1, "100 %"),
        (12.5, "1,250 %"),
    ],
)
def test_rounding_a_percentage_hides_neither_a_little_use_nor_a_little_life(fraction, text):
    assert percent(fraction) == text


def test_numbers_and_durations_read_naturally():
    assert [number(v, "N") for v in (2.2, 14300.4, 99.96)] == ["2.2 N", "14,300 N", "100 N"]
    assert [duration(s) for s in (1, 900, 3 * 86400)] == ["1 second", "15 minutes", "3 days"]


def test_one_line_drops_control_codes_and_keeps_every_script():
    assert one_line("a\r\nb\x1b\u202e Ось می\u200cشود") == "a b Ось می\u200cشود"
