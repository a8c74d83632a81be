import json

from drivelife.status import listing
from drivelife.status.listing import fleet_statuses, list_statuses
from drivelife.store.statuses import DriveFilter
from drivelife.times import HOUR_US
from tests.support.duty import T0, apply, assert_same_figures, status, steady, store


def ids(page):
    return [json.loads(text)["id"] for text in page.json]


def test_a_list_is_worst_first_and_is_filtered_sorted_and_paged(connection):
    apply(connection, ids=("a", "b", "c"), machine="Presse Süd")
    store(connection, [*steady(T0, HOUR_US, drive="b"), *steady(T0, HOUR_US, 11e3, drive="c")])
    assert ids(list_statuses(connection)) == ["c", "b", "a"]
    page = list_statuses(connection, sort="consumed", limit=2, offset=1)
    assert (ids(page), page.total) == (["c", "a"], 3)
    page = list_statuses(connection, DriveFilter(search="PRESSE", health="no_data"))
    assert (page.total, page.counts["out_of_specification"]) == (2, 1)
    assert list_statuses(connection, DriveFilter(search="%")).total == 0


def test_a_large_fleets_stored_statuses_are_those_computed(connection, monkeypatch):
    apply(connection, lubrication={"rule": "thk"})
    store(connection, steady(T0, HOUR_US))
    monkeypatch.setattr(listing, "_COMPUTED_UP_TO", 0)
    (stored,) = fleet_statuses(connection)
    assert_same_figures(stored, status(connection))
