"""Steps gathered into slices of a few hundredths of a second.

Over a slice, a position's last digit and a speed's noise average out, while an axis' ramps still
show. There are also far fewer slices than steps, which pays for the analysis that follows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from drivelife.engineering.condition.spectrum import sum_spectra
from drivelife.engineering.condition.tally import Index, Tally
from drivelife.engineering.steps import Steps
from drivelife.times import HOUR_US, MINUTE_US, ceil_us
from drivelife_connectors.samples import Times, Values

SHORTEST_US = 20_000
USUAL_US = 40_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Slices:
    """Slices in order of time. None crosses a gap or the edge of a minute."""

    start_us: Times
    end_us: Times
    interval_us: Values
    """The sampling interval of the force."""
    net_revolutions: Values
    """Forward less backward."""
    revolutions: Values
    impulse_n_s: Values
    """Σ F · duration."""
    late_impulse_n_s: Values
    """Σ F · duration, each step weighted by how far into the slice it lies, from 0 to 1."""
    load: Values
    """Σ |F| · revolutions."""
    cubed: Values
    """Σ |F|³ · revolutions."""
    position_mm: Values | None
    """At the start. None without such a signal, and NaN where it is not known."""
    deviation_mm_s: Values | None
    """Σ (scale − position) · duration."""

    def __len__(self) -> int:
        return len(self.start_us)

    def between(self, low: int, high: int) -> Self:
        """Return the slices from one index up to another."""
        columns: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        columns |= {name: own[low:high] for name, own in columns.items() if own is not None}
        return type(self)(**columns)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Return consecutive stretches as one."""
        if len(parts) == 1:
            return parts[0]
        return cls(**{field.name: _chain(parts, field.name) for field in fields(cls)})


def _chain(parts: Sequence[Slices], name: str) -> Any:
    columns = [getattr(part, name) for part in parts]
    if all(column is None for column in columns):
        return None
    return np.concatenate(
        [np.full(len(p), np.nan) if c is None else c for p, c in zip(parts, columns, strict=True)]
    )


def length_us(interval_us: Values | float) -> Times:
    """Return a slice's length for a sampling interval: a whole number of samples, at least one.

    It is the one nearest to four samples kept within 20 to 40 ms (ours).
    """
    wanted_us = np.clip(4 * interval_us, SHORTEST_US, USUAL_US)
    return np.asarray(np.maximum(np.rint(wanted_us / interval_us), 1) * interval_us, np.int64)


def slice_steps(steps: Steps) -> tuple[Slices, dict[int, list[Tally]]]:
    """Return the slices of some steps, and by each hour's start the parts of its load spectrum.

    One function makes both, so that |F|³ · revolutions is computed once.
    """
    firsts = _firsts(steps)
    size, rest = divmod(len(steps), len(firsts))
    is_even = not rest and (firsts == np.arange(0, len(steps), size)).all()

    def total(values: Values) -> Values:
        if is_even:  # twice as fast
            return np.asarray(
                np.einsum("ij->i", values.reshape(-1, size), out=np.empty(len(firsts)))
            )
        return np.add.reduceat(values, firsts)

    revolutions = steps.speed_rpm * steps.duration_s
    revolutions *= 1 / 60
    net_revolutions = total(revolutions)
    np.abs(revolutions, out=revolutions)
    product = steps.force_n * steps.duration_s
    impulse_n_s = total(product)
    start_us = steps.start_us[firsts]
    end_us = np.append(steps.end_us[firsts[1:] - 1], steps.end_us[-1])
    late_impulse_n_s = impulse_n_s * 0.5
    if len(firsts) < len(steps):
        twice_middle_us = steps.start_us + steps.end_us
        twice_middle_us -= 2 * start_us[0]
        product *= twice_middle_us
        late_impulse_n_s = total(product) * 0.5 - impulse_n_s * (start_us - start_us[0])
        late_impulse_n_s /= end_us - start_us
    np.abs(steps.force_n, out=product)
    product *= revolutions
    load = total(product)
    hours_us, bounds = hours_of(steps.start_us)
    cubed, spectra = np.zeros(len(firsts)), []
    for force_n, own in steps.duty(revolutions):
        if own is not revolutions:
            np.abs(force_n, out=product)
            product *= own
        product *= force_n
        product *= force_n
        cubed += total(product)
        spectra.append(sum_spectra(bounds, force_n, own, product))
    position_mm, scale_mm = steps.position_mm, steps.scale_position_mm
    deviation_mm_s = None
    if position_mm is not None and scale_mm is not None:
        deviation_mm_s = total((scale_mm - position_mm) * steps.duration_s)
    interval_us = steps.force_interval_us
    slices = Slices(
        start_us=start_us,
        end_us=end_us,
        interval_us=interval_us[firsts]
        if isinstance(interval_us, np.ndarray)
        else np.full(len(firsts), interval_us),
        net_revolutions=net_revolutions,
        revolutions=total(revolutions),
        impulse_n_s=impulse_n_s,
        late_impulse_n_s=late_impulse_n_s,
        load=load,
        cubed=cubed,
        position_mm=None if position_mm is None else position_mm[firsts],
        deviation_mm_s=deviation_mm_s,
    )
    return slices, dict(zip(hours_us, map(list, zip(*spectra, strict=True)), strict=True))


def hours_of(start_us: Times) -> tuple[list[int], Index]:
    """Return the starts of the clock hours that hold some of the sorted times, and their bounds.

    The bounds are the index of each hour's first time, and then the number of times.
    """
    edges_us = np.arange(start_us[0] // HOUR_US, start_us[-1] // HOUR_US + 2) * HOUR_US
    bounds = start_us.searchsorted(edges_us)
    filled = bounds[1:] > bounds[:-1]
    return edges_us[:-1][filled].tolist(), np.append(bounds[:-1][filled], len(start_us))


def _firsts(steps: Steps) -> Index:
    """Return the index of each slice's first step."""
    number = steps.start_us // length_us(steps.force_interval_us)
    opens = np.empty(len(steps), np.bool_)
    opens[0] = True
    np.not_equal(number[1:], number[:-1], out=opens[1:])
    opens[1:] |= steps.start_us[1:] != steps.end_us[:-1]
    opens[minute_firsts(steps.start_us)] = True
    return opens.nonzero()[0]


def minute_firsts(start_us: Times) -> Index:
    """Return where in sorted times a new minute begins; an index may come more than once."""
    first_us = ceil_us(int(start_us[0]), MINUTE_US)
    return start_us.searchsorted(np.arange(first_us, int(start_us[-1]) + 1, MINUTE_US))
