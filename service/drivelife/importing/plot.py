"""The picture that `analyse` draws: force and speed over time, with the load and the limits."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drivelife.engineering.event_kinds import kind_of_event

if TYPE_CHECKING:
    from drivelife.importing.analysis import Analysis

_SHOWN_WITHIN = 2.0  # a limit further above the peak than this would flatten the curve
_TIME_UNITS = (("h", 3600, 7200), ("min", 60, 300), ("s", 1, 0))


def draw(analysis: "Analysis", path: Path | None) -> Figure:
    """Return the plot. With a path, also write it, in the format that the suffix names."""
    envelope = analysis.envelope
    unit, size_s = next((u, s) for u, s, from_s in _TIME_UNITS if envelope.observed_s >= from_s)
    time = np.append(envelope.start_s, envelope.observed_s) / size_s
    figure = Figure(figsize=(11, 6.5), dpi=120, layout="constrained")
    force, speed = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for index, (axes, label) in enumerate(((force, "Force, N"), (speed, "Screw speed, rpm"))):
        low, high = (
            np.append(v[:, index], v[-1, index]) for v in (envelope.lowest, envelope.highest)
        )
        axes.fill_between(time, low, high, step="post", color="#1f5f99", linewidth=0.8)
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
        axes.margins(x=0)
    if (load_n := analysis.usage.equivalent_load_n) is not None:
        _level(force, load_n, f"equivalent load {load_n:,.1f} N", "#b26a00", "-")
    for kind, check in analysis.limits.items():
        on = {"N": force, "rpm": speed}.get(check.unit)
        if on and check.limit and check.peak and check.limit < _SHOWN_WITHIN * check.peak:
            label = f"{kind_of_event(kind).name.lower()} {check.limit:,.0f} {check.unit}"
            _level(on, check.limit, label, "#b3261e" if check.exceeded else "#666666", "--")
    for axes in (force, speed):
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False)
    speed.set_xlabel(f"Observed time, {unit}")
    if path:
        figure.savefig(path)
    return figure


def _level(axes: Axes, value: float, label: str, colour: str, style: str) -> None:
    """Draw a magnitude on each side of zero that the curve reaches."""
    low, high = axes.dataLim.intervaly
    signs = [sign for sign, reaches in ((1, high > 0), (-1, low < 0)) if reaches] or [1]
    for sign in signs:
        shown = label if sign == signs[0] else None
        axes.axhline(sign * value, color=colour, linestyle=style, linewidth=1, label=shown)
