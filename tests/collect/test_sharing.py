from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from drivelife.collect.sharing import to_take

COLLECTORS = ["a", "b", "c", "d", "e"]


@given(
    living=st.lists(st.sampled_from(COLLECTORS), min_size=1, unique=True),
    held_by=st.lists(st.sampled_from([None, *COLLECTORS]), max_size=40),
)
def test_collectors_settle_on_fair_shares_from_any_start(living, held_by):
    controllers = [f"plc-{n}" for n in range(len(held_by))]
    holders = {name: holder for name, holder in zip(controllers, held_by, strict=True) if holder}
    for _ in range(5):
        for me in living:
            holders |= dict.fromkeys(to_take(me, controllers, holders, living), me)
    counts = Counter(holders.values())
    shares = [counts[me] for me in living]
    assert sum(shares) == len(controllers)
    assert max(shares) - min(shares) <= 1
    assert not any(to_take(me, controllers, holders, living) for me in living)


def test_a_newcomer_leaves_a_single_controller_with_its_holder():
    assert to_take("b", ["plc"], {"plc": "a"}, ["a", "b"]) == []


def test_only_the_dead_collectors_controllers_move():
    holders = {"p": "a", "q": "b", "r": "c"}
    assert to_take("a", ["p", "q", "r"], holders, ["a", "b"]) == ["r"]
