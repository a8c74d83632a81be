"""The kinds of panel that the dashboards are made of."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from grafana_foundation_sdk.builders import barchart, bargauge, stat, timeseries, trend
from grafana_foundation_sdk.builders import table as sdk_table
from grafana_foundation_sdk.builders.common import (
    ReduceDataOptions,
    StackingConfig,
    VizLegendOptions,
    VizTooltipOptions,
)
from grafana_foundation_sdk.builders.dashboard import FieldColor, ThresholdsConfig
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.runtime import UnknownDataquery
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models import common, dashboard

from drivelife_dashboards.datasource import TYPE, UID, Format, Json, target
from drivelife_dashboards.fields import Field, named, select

Panel = Builder[dashboard.Panel]
_Kind = TypeVar(
    "_Kind",
    stat.Panel,
    sdk_table.Panel,
    timeseries.Panel,
    trend.Panel,
    barchart.Panel,
    bargauge.Panel,
)

SOURCE = common.DataSourceRef(type_val=TYPE, uid=UID)


class Query(Builder[Dataquery]):
    """A SQL query, for which the SDK has no builder."""

    def __init__(self, sql: str, shape: Format = "table", ref_id: str = "A") -> None:
        self._target = target(sql, shape, ref_id)

    def build(self) -> Dataquery:
        return UnknownDataquery(self._target)


@dataclass(frozen=True)
class About:
    """A panel's texts, and its size on Grafana's grid of 24 columns."""

    title: str
    description: str
    empty: str
    """Why the panel may have nothing to show."""
    width: int = 24
    height: int = 9


def numbers(about: About, fields: dict[str, Field], source: str) -> Panel:
    """Return a row of large figures. `source` is what follows FROM, and gives one row."""
    panel = (
        stat.Panel()
        .reduce_options(ReduceDataOptions().calcs(["last"]).fields("/.*/").values(False))
        .text_mode(common.BigValueTextMode.VALUE_AND_NAME)
        .color_mode(common.BigValueColorMode.VALUE)
        .graph_mode(common.BigValueGraphMode.NONE)
        .justify_mode(common.BigValueJustifyMode.CENTER)
        .orientation(common.VizOrientation.AUTO)
        .wide_layout(False)
    )
    return _finish(panel, about, fields, [_select(fields, source)])


def table(about: About, columns: str, source: str) -> Panel:
    """Return a table of the named fields."""
    fields = named(columns)
    panel = (
        sdk_table.Panel()
        .filterable(True)
        .min_width(110)
        .cell_options(common.TableAutoCellOptions())
    )
    return _finish(panel, about, fields, [_select(fields, source)], _cell)


def bars(about: About, columns: str, source: str, *, lying: bool = False) -> Panel:
    """Return a bar chart. The first field names the bars. `lying` stacks them horizontally."""
    fields = named(columns)
    orientation = common.VizOrientation
    panel = (
        barchart.Panel()
        .orientation(orientation.HORIZONTAL if lying else orientation.VERTICAL)
        .stacking(common.StackingMode.NORMAL if lying else common.StackingMode.NONE)
        .x_tick_label_spacing(0 if lying else 50)
        .axis_soft_min(0)
        .legend(_legend(len(fields) > 2))
        .tooltip(_tooltip())
    )
    return _finish(panel, about, fields, [_select(fields, source)])


def gauges(about: About, columns: str, source: str) -> Panel:
    """Return one gauge for each row: its label, then its value."""
    fields = named(columns)
    panel = (
        bargauge.Panel()
        .reduce_options(ReduceDataOptions().calcs([]).values(True))
        .orientation(common.VizOrientation.HORIZONTAL)
        .display_mode(common.BarGaugeDisplayMode.BASIC)
        .legend(_legend(False))
    )
    _, value = fields
    untitled = {value: replace(fields[value], title="")}  # Grafana then names a gauge by its row
    return _finish(panel, about, untitled, [_select(fields, source)])


def curves(about: About, series: dict[str, str], *, raw: bool = False) -> Panel:
    """Return curves over time, broken at gaps. `series` maps field names to their source."""
    panel = (
        timeseries.Panel()
        .interval("1ms" if raw else "1m")
        .max_data_points(600)
        .line_interpolation(common.LineInterpolation.STEP_AFTER)
        .span_nulls(False)
        .show_points(common.VisibilityMode.AUTO)
        .stacking(StackingConfig().mode(common.StackingMode.NONE))
        .axis_soft_min(0)
        .legend(_legend(True))
        .tooltip(_tooltip())
    )
    queries = [
        Query(f"SELECT time, {select(**named(names))} FROM {source} ORDER BY 1", "time_series", ref)
        for ref, (names, source) in zip("ABCDEFGH", series.items(), strict=False)
    ]
    return _finish(panel, about, named(" ".join(series)), queries, _stroke)


def outlook(about: About, fields: dict[str, Field], source: str) -> Panel:
    """Return curves over the first field, which can reach beyond the dashboard's time range."""
    panel = (
        trend.Panel()
        .span_nulls(True)
        .line_width(2)
        .show_points(common.VisibilityMode.NEVER)
        .axis_soft_min(0)
        .legend(_legend(True))
        .tooltip(_tooltip())
    )
    return _finish(panel, about, fields, [_select(fields, source)], _stroke)


def _select(fields: dict[str, Field], source: str) -> Query:
    return Query(f"SELECT {select(**fields)} FROM {source}")


def _finish(
    panel: _Kind,
    about: About,
    fields: dict[str, Field],
    queries: list[Query],
    looks: Callable[[Field], Json] = lambda _: {},
) -> Panel:
    # Grafana's default thresholds are green from minus infinity, which would include "no data".
    plain = ThresholdsConfig().mode(dashboard.ThresholdsMode.ABSOLUTE)
    panel.thresholds(plain.steps([dashboard.Threshold(value=None, color="text")]))
    panel.color_scheme(FieldColor().mode(dashboard.FieldColorModeId.THRESHOLDS))
    panel.title(about.title).description(about.description).no_value(about.empty)
    panel.span(about.width).height(about.height).datasource(SOURCE).targets([*queries])
    for name, field in fields.items():
        settings = field.properties() | looks(field)
        panel.override_by_name(
            name, [dashboard.DynamicConfigValue(key, value) for key, value in settings.items()]
        )
    return panel


def _cell(field: Field) -> Json:
    if field.hidden:
        return {"custom.hideFrom": {"viz": True, "legend": False, "tooltip": False}}
    if field.wide:
        return {"custom.minWidth": 320, "custom.wrapText": True}
    if field.bar:
        gauge = {"type": "gauge", "mode": "basic", "valueDisplayMode": "text"}
        return {"custom.cellOptions": gauge, "custom.minWidth": 150}
    if field.words or field.steps:
        return {"custom.cellOptions": {"type": "color-text"}, "custom.minWidth": 160}
    return {"custom.minWidth": 170} if field.link else {}


def _stroke(field: Field) -> Json:
    return {"custom.lineStyle": {"fill": "dash", "dash": [10, 10]}} if field.dashed else {}


def _legend(shown: bool) -> VizLegendOptions:
    legend = VizLegendOptions().display_mode(common.LegendDisplayMode.LIST)
    return legend.placement(common.LegendPlacement.BOTTOM).show_legend(shown)


def _tooltip() -> VizTooltipOptions:
    return VizTooltipOptions().mode(common.TooltipDisplayMode.MULTI).sort(common.SortOrder.NONE)
