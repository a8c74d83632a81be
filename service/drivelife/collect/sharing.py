"""Which controllers a collector should take, so that all end up with a fair share."""

from collections import defaultdict
from collections.abc import Collection, Mapping


def to_take(
    me: str, controllers: Collection[str], holders: Mapping[str, str], living: Collection[str]
) -> list[str]:
    """Return the controllers that the collector `me` should take.

    First come those without a living holder, up to an even share. Then come those of any collector
    that holds at least two more than `me`. Controllers are only ever taken, never given up, so none
    is without a collector while it changes hands.
    """
    held: dict[str | None, list[str]] = defaultdict(list)
    for controller in sorted(controllers):
        holder = holders.get(controller)
        held[holder if holder == me or holder in living else None].append(controller)
    mine, free = len(held.pop(me, [])), held.pop(None, [])
    full_share = -(-len(controllers) // len({me, *living}))
    taken = free[: max(full_share - mine, 0)]
    while held and len(most := max(held.values(), key=len)) > mine + len(taken) + 1:
        taken.append(most.pop())
    return taken
