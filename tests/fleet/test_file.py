import random
from datetime import UTC, date, datetime

import pytest
from pydantic import TypeAdapter

from drivelife.errors import InputError
from drivelife.fleet.file import parse_fleet, read_fleet
from drivelife.fleet.resolve import resolve_drive
from drivelife.fleet.secrets import expand
from drivelife.model.fleet import Fleet

FLEET = """\
timezone: Europe/Vienna
controllers:
  cell:
    endpoint: opc.tcp://127.0.0.1:4840
    sampling: 20 ms
drives:
  lift:
    name: Hubachse Süd
    controller: cell
    installed_on: 2024-07-01
    schedule: [Mon-Fri 06:00-14:00]
    screw: {type: ball, dynamic_rating: 12.5 kN, static_rating: 20 kN, lead: 2.5 mm}
    preload: 250 N
    accept:
      static_overload: {up_to: 11 kN, reason: Tested, until: 2030-06-30}
    signals:
      force: {node: "ns=2;s=Force", unit: kN}
      velocity: {node: "ns=2;i=7", unit: m/min}
alerts:
  - url: json://127.0.0.1:9000/hook
"""
SHARED = """\
defaults:
  screw: {dynamic_rating: 10 kN, lead: 5 mm}
  holidays: [12-25]
  signals: {force: {unit: N}, speed: {unit: rpm}}
sites:
  Hall A:
    schedule: [Mon-Fri 06:00-22:00]
    shutdowns: [2026-08-03 to 2026-08-14]
templates:
  heavy:
    screw: {dynamic_rating: 30 kN}
    load_factor: 1.5
drives:
  plain: {}
  ram: {site: Hall A, template: heavy, screw: {lead: 10 mm}, holidays: [2026-05-01]}
  feed: {site: Hall A, schedule: none, screw: {model: PWG12x2.16}}
"""


def refusal(text, **options):
    with pytest.raises(InputError) as raised:
        parse_fleet(text, source="f.yaml", **options)
    assert "\n" not in str(raised.value)
    return str(raised.value)


def test_a_fleet_is_resolved_into_fixed_units():
    fleet = parse_fleet(FLEET)
    lift, cell = fleet.drives["lift"], fleet.plant.controllers["cell"]
    assert (cell.sampling_s, cell.security) == (0.02, "Basic256Sha256")
    assert (lift.screw.dynamic_rating_n, lift.screw.lead_mm, lift.preload_n) == (12500, 2.5, 250)
    assert lift.signals["velocity"].gain == pytest.approx(1000 / 60)
    assert lift.installed_on == datetime(2024, 6, 30, 22, tzinfo=UTC)
    assert lift.accept[0].until == datetime(2030, 6, 30, 22, tzinfo=UTC)


@pytest.mark.parametrize("text", [FLEET, SHARED], ids=["plain", "shared"])
def test_a_stored_fleet_resolves_again_to_the_same_drives(text):
    adapter, fleet = TypeAdapter(Fleet), parse_fleet(text)
    stored = adapter.validate_json(adapter.dump_json(fleet))
    assert stored == fleet
    again = {key: resolve_drive(key, keys, stored.plant) for key, keys in stored.stated.items()}
    assert again == fleet.drives


@pytest.mark.parametrize(
    "saved",
    [
        FLEET.encode("utf-8-sig"),
        FLEET.encode("utf-16"),
        FLEET.encode("utf-16-be"),
        FLEET.encode("cp1252"),
        FLEET.replace("\n", "\r\n").encode(),
        FLEET.replace("\n", "\r").encode(),
        FLEET.replace("  ", "\t").encode(),
        FLEET.replace("  ", "\u00a0\u00a0").encode(),
        FLEET.replace(": ", ":\t").encode(),
        FLEET.replace("12.5", "12,5").replace("2.5 mm", "2,5mm").encode(),
        FLEET.replace(" ", "\u00a0").encode(),
        FLEET.replace("2024-07-01", "1.7.2024").replace("2030-06-30", "6/30/2030").encode(),
        FLEET.replace("2024-07-01", "2024/7/1").replace("2030-06-30", "30/06/2030").encode(),
        f"---\n{FLEET}...\n".encode(),
    ],
    ids=lambda saved: str(len(saved)),
)
def test_a_file_means_the_same_however_it_was_saved(saved, tmp_path):
    (tmp_path / "fleet.yaml").write_bytes(saved)
    assert read_fleet(tmp_path / "fleet.yaml").drives == parse_fleet(FLEET).drives


@pytest.mark.parametrize("name", ["007", "1.10", "no", "on", "1e3", "2024-01-01", "null", "0x1F"])
def test_an_id_stays_the_text_that_was_typed(name):
    fleet = parse_fleet(FLEET.replace("lift:", f"{name}:").replace("Hubachse Süd", "010"))
    assert [(drive.id, drive.name) for drive in fleet.drives.values()] == [(name, "010")]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("preload:", "prelaod:", 13, "nearest known is preload"),
        ("lead:", "laed:", 12, "nearest known is lead"),
        ("sampling", "sample", 5, "nearest known is sampling"),
        ("drives:", "drive:", 6, "nearest known is drives"),
        ("static_overload", "overload", 15, "nearest known is static_overload"),
        ("velocity:", "velocty:", 18, "nearest known is velocity"),
        ("Vienna", "Viena", 1, "Europe/Vienna"),
        ("controller: cell", "controller: cel", 9, "nearest known is cell"),
        ("250 N", "250 mm", 13, "wrong unit"),
        ("250 N", "13 kN", 13, "below the dynamic rating"),
        ("250 N", "[250 N]", 13, "single value"),
        ("250 N", "250 N\n    preload: 300 N", 14, "duplicate of line 13"),
        (", lead: 2.5 mm", "", 12, "lead is missing"),
        ("unit: m/min", "unit: rpm", 18, "suits the signal speed"),
        ("unit: kN", "unit: %", 17, "in quotes"),
        ('node: "ns=2;s=Force"', "column: F", 17, "needs a node"),
        ("ns=2;i=7", "Axis.Velocity", 18, "not a node id"),
        ("lift:", "the lift:", 7, "slug"),
        ("2024-07-01", "01/07/2024", 10, "write 2024-07-01 or 2024-01-07"),
        ("06:00-14:00", "06:00-14:00, Fri 13:00-18:00", 11, "overlap on Fri"),
        ("opc.tcp://", "http://", 4, "opc.tcp://10.0.0.5"),
        ("    preload", "\tpreload", 13, "tab"),
        ("Tested", "\x07", 15, "control character"),
        ("Süd", "${NOT_SET_ANYWHERE}", 8, "NOT_SET_ANYWHERE is not set"),
        ("/hook", "/hook\n    sites: [Hall Z]", 21, "Unknown site 'Hall Z'"),
        ("/hook", "/hook\n    kinds: [lubricaton]", 21, "nearest known is lubrication"),
        ("/hook", "/hook\n---\ndrives: {}", 22, "second YAML document"),
    ],
)
def test_a_refusal_gives_the_line_and_the_cause(old, new, line, cause):
    message = refusal(FLEET.replace(old, new))
    assert message.startswith(f"f.yaml, line {line}: ")
    assert cause in message


def test_defaults_site_template_and_drive_apply_in_that_order():
    plain, ram, feed = parse_fleet(SHARED).drives.values()
    assert (plain.screw.dynamic_rating_n, plain.schedule) == (10000, None)
    assert (ram.screw.dynamic_rating_n, ram.screw.lead_mm, ram.load_factor) == (30000, 10, 1.5)
    assert ram.schedule.closed_yearly == ((12, 25),)
    assert [first for first, _ in ram.schedule.closed] == [date(2026, 5, 1), date(2026, 8, 3)]
    assert feed.schedule is None


def test_a_drives_model_wins_over_the_ratings_in_the_defaults():
    screw = parse_fleet(SHARED).drives["feed"].screw
    assert (screw.dynamic_rating_n, screw.lead_mm) == (25000, 2.16)


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [("5 mm", "5 kg", 2), ("1.5", "0", 12), ("10 mm", "10", 15), ("22:00", "25:00", 7)],
)
def test_a_fault_in_shared_settings_is_reported_where_it_was_written(old, new, line):
    assert f"line {line}: " in refusal(SHARED.replace(old, new))


def test_a_mistyped_site_does_not_lose_its_shifts_in_silence():
    assert "nearest known is Hall A" in refusal(SHARED.replace("{site: Hall A", "{site: Hal A"))


def test_anchors_and_merge_keys_share_settings():
    drives = parse_fleet("""
x-axis: &axis
  screw: {dynamic_rating: 10 kN, lead: 5 mm}
  signals: {force: {unit: N}, speed: {unit: rpm}}
  load_factor: 1.2
drives: {x: *axis, y: {load_factor: 1.4, <<: *axis}}
""").drives
    assert [drive.load_factor for drive in drives.values()] == [1.2, 1.4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("just words", "Expected keys"),
        ("a: " + "[" * 100_000, "deeper than 20"),
        ("a: &a [*a]", "no anchor"),
        ("#" * (17 * 2**20), "larger than 16 MiB"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)),
            "over 1000000 values",
        ),
    ],
    ids=["empty", "text", "nesting", "cycle", "size", "aliases"],
)
def test_a_file_beyond_the_limits_is_refused(text, cause):
    assert cause in refusal(text)


def test_a_missing_file_is_one_sentence(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*gone\.yaml: No such file"):
        read_fleet(tmp_path / "gone.yaml")


def test_secrets_stay_references_and_other_variables_are_read():
    text = FLEET.replace("127.0.0.1:4840", "${PLC}\n    username: op\n    password: ${PW}")
    text = text.replace("/hook", "/hook?token=${PW}")
    environ = {"PLC": "plc-3:4840", "PW": "hunter2"}
    fleet = parse_fleet(text, environ=environ)
    assert fleet.plant.controllers["cell"].endpoint == "opc.tcp://plc-3:4840"
    assert "hunter2" not in repr(fleet)
    assert expand(fleet.plant.controllers["cell"].password, environ) == "hunter2"
    assert expand("$${PW}", environ) == "${PW}"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("20 ms", "20 ms\n    username: op\n    password: hunter2"),
        ("20 ms", "20 ms\n    pasword: hunter2"),
        ("20 ms", '20 ms\n    password: "hunter2'),
        ("opc.tcp://", "opc.tcp://op:hunter2@"),
        ("json://", "json://op:hunter2@"),
        ("/hook", "/hook?+Authorization=hunter2"),
        ("json://127.0.0.1:9000/hook", "mailto://127.0.0.1?user=op&pass=hunter2"),
        ("json://127.0.0.1:9000/hook", "slack://hunter2/b/c"),
    ],
)
def test_a_secret_that_is_written_out_is_refused_and_not_repeated(old, new):
    assert "hunter2" not in refusal(FLEET.replace(old, new))


@pytest.mark.parametrize(
    "url",
    [
        "mailto://127.0.0.1:2525?from=drives@example.org&to=crew@example.org",
        "mailtos://op:${PW}@127.0.0.1",
        "slack://${TOKEN}/#crew",
        "${ALERT_URL}",
    ],
)
def test_an_alert_url_without_a_literal_secret_is_kept_as_written(url):
    fleet = parse_fleet(FLEET.replace("json://127.0.0.1:9000/hook", url), environ={})
    assert fleet.plant.alerts[0].url == url


def test_certificates_are_found_beside_the_fleet_file(tmp_path):
    text = FLEET.replace("20 ms", "20 ms\n    server_certificate: pki/plc.der")
    cell = parse_fleet(text, folder=tmp_path).plant.controllers["cell"]
    assert cell.server_certificate == str(tmp_path / "pki" / "plc.der")


def test_a_damaged_file_is_read_or_refused_but_never_crashes():
    chance, refused = random.Random(3), 0
    pieces = [*"{}[]:,-&*!#\"'\t\n 0", "", "~", ": {}", ": []", "<<", "1e99", "${", "? "]
    for _ in range(1500):
        text = chance.choice([FLEET, SHARED])
        at = chance.randrange(len(text))
        try:
            parse_fleet(text[:at] + chance.choice(pieces) + text[at + chance.randrange(12) :])
        except InputError as error:
            assert "line" in str(error)
            refused += 1
    assert 1000 < refused < 1500
