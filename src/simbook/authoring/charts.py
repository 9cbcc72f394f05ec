"""Native Excel charts from an exercise's description of them."""

from typing import Any

from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumRef
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as CategorySeries
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from simbook.authoring.blocks import Chart, Series
from simbook.authoring.layout import Layout
from simbook.authoring.style import GREY, NAVY, SERIES_COLOURS
from simbook.formula.address import quoted

_POINT = 12_700  # in the units of DrawingML


def native_chart(book: Layout, chart: Chart) -> Any:
    has_bars = chart.series[0].style == "bars"
    native: Any = BarChart() if has_bars else ScatterChart(scatterStyle="lineMarker")
    lines: Any = LineChart(varyColors=False)
    for number, series in enumerate(chart.series):
        made = _series(book, series, number, has_bars)
        (lines if has_bars and series.style != "bars" else native).series.append(made)
    native.title = _title(chart.title, 12, NAVY)
    native.varyColors = native.roundedCorners = False
    _axis(native.x_axis, chart.x_title, chart.x_range, "b")
    _axis(native.y_axis, chart.y_title, chart.y_range, "l")
    native.x_axis.majorGridlines = None
    native.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E3E3E3"))
    native.y_axis.crossBetween = "between" if has_bars else "midCat"
    if has_bars:
        native.gapWidth = 25
        native.x_axis.crosses = "autoZero"  # so that bars start at 0
        x_format = book.entries[book.area(chart.series[0].x).first].format
        native.x_axis.number_format = x_format
        native.x_axis.numFmt.sourceLinked = False
    if lines.series:
        native += lines
    native.legend.position, native.legend.overlay = "b", False
    if len(chart.series) == 1:
        native.legend = None
    # Starting under the frozen rows keeps the chart in one piece when the sheet scrolls.
    row, column = chart.corner.row - bool(chart.below), chart.corner.column
    corners = (
        AnchorMarker(column - 1, 0, row, 0),
        AnchorMarker(column - 1 + chart.columns, 0, row + chart.rows, 0),
    )
    native.anchor = TwoCellAnchor("oneCell", *corners)
    return native


def _title(text: str, size: int, colour: str, turn: int | None = None) -> Title:
    font = CharacterProperties(sz=100 * size, b=colour == NAVY, solidFill=colour)
    paragraph = Paragraph(ParagraphProperties(defRPr=font), r=[RegularTextRun(font, text)])
    body = RichText(RichTextProperties(rot=turn), p=[paragraph])
    return Title(Text(rich=body), overlay=False)


def _axis(axis: Any, title: str, span: tuple[float | None, float | None], side: str) -> None:
    axis.title = _title(title, 10, GREY, -5_400_000 if side == "l" else None)
    axis.delete, axis.axPos = False, side
    axis.scaling.min, axis.scaling.max = span
    axis.majorTickMark, axis.minorTickMark, axis.tickLblPos = "out", "none", "low"
    axis.crosses = "min"
    axis.number_format = "General"
    axis.numFmt.sourceLinked = False
    axis.spPr = GraphicalProperties(ln=LineProperties(solidFill="7F7F7F"))


def _series(book: Layout, series: Series, number: int, has_bars: bool) -> CategorySeries:
    areas = book.area(series.x), book.area(series.y)
    x, y = (NumRef(f"{quoted(area.sheet)}!{area.absolute}") for area in areas)
    made: Any = CategorySeries() if has_bars else XYSeries()
    if has_bars:
        made.cat, made.val = AxDataSource(x), NumDataSource(y)
    else:
        made.xVal, made.yVal = AxDataSource(x), NumDataSource(y)
    made.idx = made.order = number
    made.tx = SeriesLabel(v=series.name)
    colour = SERIES_COLOURS[number % len(SERIES_COLOURS)]
    if series.style == "bars":
        made.spPr, made.invertIfNegative = GraphicalProperties(solidFill=colour), False
        return made
    made.smooth = False
    if series.style == "dots":
        made.spPr = GraphicalProperties(ln=LineProperties(noFill=True))
        look = GraphicalProperties(solidFill=colour, ln=LineProperties(solidFill=colour))
        size = 3 if areas[0].size > 150 else 8 if has_bars else 5
        made.marker = Marker("diamond" if number else "circle", size, look)
    else:
        dash: Any = "dash" if series.style == "dashed" else "solid"
        made.spPr = GraphicalProperties(
            ln=LineProperties(2 * _POINT, solidFill=colour, prstDash=dash)
        )
        made.marker = Marker("none")
    return made
