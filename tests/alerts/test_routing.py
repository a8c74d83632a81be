from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife.alerts.messages import messages_for
from drivelife.alerts.routes import keys_for, next_digest, route_label
from drivelife.model.alert_kinds import SEVERITIES
from drivelife.model.alerts import Alert, Waiting
from drivelife.model.fleet import AlertRoute, Plant

OVERLOAD = Alert("ram", "Hall A", "limits", "static_overload", "warning", "", "", "")
URL = "json://127.0.0.1:9000/hook"


def waiting(count, topic, severity="warning", first=0):
    ids = range(first, first + count)
    return [Waiting(i, topic, severity, f"title {i}", "body", f"line {i}", None, []) for i in ids]


@pytest.mark.parametrize(
    ("filters", "passes"),
    [
        ({}, True),
        ({"sites": ("Hall A", "Hall B")}, True),
        ({"sites": ("Hall B",)}, False),
        ({"kinds": ("limits",)}, True),
        ({"kinds": ("events",)}, True),
        ({"kinds": ("static_overload",)}, True),
        ({"kinds": ("buckling", "lubrication")}, False),
        ({"severity": "warning"}, True),
        ({"severity": "critical"}, False),
    ],
)
def test_routes_filter_by_site_kind_and_severity(filters, passes):
    assert bool(keys_for(OVERLOAD, [AlertRoute(url=URL, **filters)])) == passes


def test_two_routes_to_one_url_send_one_copy():
    routes = [AlertRoute(url=URL), AlertRoute(url=URL, kinds=("limits",))]
    assert len(keys_for(OVERLOAD, routes)) == 1


def test_a_label_shows_no_more_than_the_service_or_the_variable():
    urls = ("slack://abc/${TOKEN}", "${ALERT_URL}")
    assert [route_label(AlertRoute(url=url)) for url in urls] == ["slack", "${ALERT_URL}"]


def test_the_digest_keeps_its_local_hour_across_a_clock_change():
    saturday = datetime(2026, 3, 28, 6, tzinfo=UTC)
    assert next_digest(saturday, "Europe/Berlin") == datetime(2026, 3, 29, 5, tzinfo=UTC)
    assert next_digest(saturday, "UTC") == datetime(2026, 3, 28, 7, tzinfo=UTC)


def test_an_outage_of_a_thousand_drives_is_one_message():
    (message,) = messages_for(waiting(1000, "data"), Plant())
    assert message.title == "Outage: 1,000 drives silent"
    assert message.body.endswith("line 199\n… and 800 more.")


@pytest.mark.parametrize(
    ("kind", "count", "titles"),
    [
        ("implausible_signals", 2, ["title 0", "title 1"]),
        ("implausible_signals", 11, ["11 warning alerts: implausible signals"]),
        ("upgrade", 1, ["title 0"]),
    ],
)
def test_only_silence_is_an_outage(kind, count, titles):
    alerts = [alert._replace(kind=kind) for alert in waiting(count, "data")]
    alerts += [alert._replace(kind="data") for alert in waiting(2, "data", first=100)]
    told = [message.title for message in messages_for(alerts, Plant())]
    assert told == [*titles, "Outage: 2 drives silent"]


def test_a_few_alerts_go_singly_and_a_flood_together():
    assert len(messages_for(waiting(10, "lubrication"), Plant())) == 10
    (message,) = messages_for(waiting(11, "lubrication"), Plant())
    assert message.body.split("\n\n") == [f"line {i}" for i in range(11)]


GROUPS = st.tuples(
    st.integers(0, 120), st.sampled_from(["data", "limits", "life"]), st.sampled_from(SEVERITIES)
)


@given(st.lists(GROUPS, max_size=4))
def test_every_waiting_alert_is_in_exactly_one_message(groups):
    alerts = [a for i, group in enumerate(groups) for a in waiting(*group, first=1000 * i)]
    sent = [id_ for message in messages_for(alerts, Plant()) for id_ in message.alert_ids]
    assert sorted(sent) == [alert.id for alert in alerts]
