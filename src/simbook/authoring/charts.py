"""Converts the charts of a layout into openpyxl charts, which become ordinary Excel charts."""

from typing import Any

from openpyxl.chart import BarChart, LineChart, PieChart, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumRef
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.layout import Layout as Frame
from openpyxl.chart.layout import ManualLayout
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import DataPoint, Marker
from openpyxl.chart.series import Series as CategorySeries
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor, TwoCellAnchor
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)
from openpyxl.drawing.xdr import XDRPositiveSize2D

from simbook.authoring import sizes
from simbook.authoring.blocks import Chart, Series
from simbook.authoring.layout import Layout
from simbook.authoring.style import BAR, GREY, NAVY, SERIES_COLOURS, SLICES
from simbook.formula.address import quoted

_POINT, _PIXEL = 12_700, 9525  # in the units of DrawingML
_MOST_LABELS = 12
_LEFT, _TOP, _RIGHT, _BOTTOM = 62, 46, 18, 74  # pixels around a square plot


def native_chart(book: Layout, chart: Chart) -> Any:
    """Return the openpyxl chart for a chart of the layout, anchored at its place on the sheet."""
    native = _pie(book, chart) if chart.series[0].style == "slices" else _with_axes(book, chart)
    native.title, native.roundedCorners = _title(chart.title, 12, NAVY), False
    _, row, column = chart.corner
    corner = AnchorMarker(column - 1, 0, row - 1, 0)
    if chart.square:
        _make_square(native, chart, corner)
    else:
        far = AnchorMarker(column - 1 + chart.width, 0, row - 1 + chart.rows, 0)
        native.anchor = TwoCellAnchor("oneCell", corner, far)
    return native


def _make_square(native: Any, chart: Chart, corner: AnchorMarker) -> None:
    """Size the chart so that its plot area is square.

    The size is set in pixels, because the size of a cell depends on the computer's fonts.
    """
    width = sizes.pixels(chart.characters) - 6
    side = width - _LEFT - _RIGHT
    height = side + _TOP + _BOTTOM
    native.anchor = OneCellAnchor(corner, XDRPositiveSize2D(width * _PIXEL, height * _PIXEL))
    box = ManualLayout("inner", "edge", "edge", x=_LEFT / width, y=_TOP / height)
    box.w, box.h = side / width, side / height
    native.layout = Frame(box)


def _pie(book: Layout, chart: Chart) -> Any:
    native: Any = PieChart()
    made = _series(book, chart.series[0], 0, True)
    gap = LineProperties(_POINT, solidFill="FFFFFF")
    made.dPt = [
        DataPoint(k, spPr=GraphicalProperties(solidFill=SLICES[k % len(SLICES)], ln=gap))
        for k in range(book.area(chart.series[0].y).size)
    ]
    hidden = dict.fromkeys(("showLegendKey", "showVal", "showSerName", "showBubbleSize"), False)
    made.dLbls = DataLabelList(showCatName=True, showPercent=False, dLblPos="ctr", **hidden)
    native.series.append(made)
    native.legend = None
    return native


def _with_axes(book: Layout, chart: Chart) -> Any:
    """Build an openpyxl chart with its series and axes from the description in `chart`.

    It is a bar chart if the first series has the style "bars", and a scatter chart otherwise.
    """
    has_bars = chart.series[0].style == "bars"
    native: Any = BarChart() if has_bars else ScatterChart(scatterStyle="lineMarker")
    lines: Any = LineChart(varyColors=False)
    for number, series in enumerate(chart.series):
        made = _series(book, series, number, has_bars)
        _dress(made, series, number, book.area(series.x).size, has_bars)
        (lines if has_bars and series.style != "bars" else native).series.append(made)
    native.varyColors = False
    _axis(native.x_axis, chart.x_title, chart.x_range, "b")
    _axis(native.y_axis, chart.y_title, chart.y_range, "l")
    native.x_axis.majorGridlines = None
    native.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E3E3E3"))
    native.y_axis.crossBetween = "between" if has_bars else "midCat"
    if has_bars:
        native.gapWidth, native.overlap = 25, 100 if chart.overlapping else None
        labels = book.entries[book.area(chart.series[0].x).first].format
        if book.area(chart.series[0].x).size > _MOST_LABELS:
            native.x_axis.tickLblSkip = native.x_axis.tickMarkSkip = 5
            # LibreOffice ignores tickLblSkip and wraps horizontal labels. With the slightest
            # rotation, it skips labels instead.
            native.x_axis.txPr.bodyPr.rot = -1
            labels = f'"  "{labels}'  # padding keeps the remaining labels apart
        native.x_axis.crosses = "autoZero"  # so that bars start at 0
        native.x_axis.number_format = labels
        native.x_axis.numFmt.sourceLinked = False
    if chart.on_its_side:
        _turn(native)
    if lines.series:
        native += lines
    native.legend.position, native.legend.overlay = "b", False
    unnamed = (k for k, series in enumerate(chart.series) if not series.name)
    native.legend.legendEntry = [LegendEntry(k, delete=True) for k in unnamed]
    if len(chart.series) == 1:
        native.legend = None
    return native


def _turn(native: Any) -> None:
    """Make the bars of a bar chart horizontal, from top to bottom, with a label on every bar."""
    across, down = native.y_axis, native.x_axis
    native.type, down.axPos, across.axPos = "bar", "l", "b"
    down.scaling.orientation, down.title, across.crosses = "maxMin", None, "max"
    down.tickLblSkip, down.tickMarkSkip, down.txPr.bodyPr.rot = 1, 1, 0
    across.tickLblPos, across.title.tx.rich.bodyPr.rot = "nextTo", None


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
    font = Paragraph(ParagraphProperties(defRPr=CharacterProperties(sz=900)), r=[])
    axis.txPr = RichText(RichTextProperties(rot=0, vert="horz"), p=[font])


def _series(book: Layout, series: Series, number: int, has_categories: bool) -> Any:
    areas = book.area(series.x), book.area(series.y)
    x, y = (NumRef(f"{quoted(area.sheet)}!{area.absolute}") for area in areas)
    made: Any = CategorySeries() if has_categories else XYSeries()
    if has_categories:
        made.cat, made.val = AxDataSource(x), NumDataSource(y)
    else:
        made.xVal, made.yVal = AxDataSource(x), NumDataSource(y)
    made.idx = made.order = number
    made.tx = SeriesLabel(v=series.name or " ")
    return made


def _dress(made: Any, series: Series, number: int, points: int, has_bars: bool) -> None:
    """Set the colour, line and markers of the openpyxl series `made`, as `series` describes.

    `number` is the series' position in the chart, which selects its default colour. A series with
    many `points` gets a thinner line and smaller markers.
    """
    colour = series.colour or SERIES_COLOURS[number % len(SERIES_COLOURS)]
    if series.style == "bars":
        fill = series.colour or (colour if number else BAR)
        made.spPr, made.invertIfNegative = GraphicalProperties(solidFill=fill), False
        return
    made.smooth, made.marker = False, Marker("none")
    thickness = round(_POINT * (1.25 if points > 400 or series.style == "path" else 2))
    dash: Any = "dash" if series.style == "dashed" else "solid"
    made.spPr = GraphicalProperties(ln=LineProperties(thickness, solidFill=colour, prstDash=dash))
    if series.style in ("dots", "crosses"):
        made.spPr = GraphicalProperties(ln=LineProperties(noFill=True))
    outline = LineProperties(_POINT // 2, solidFill=colour)
    if series.style == "crosses":
        made.marker = Marker("x", 4, GraphicalProperties(noFill=True, ln=outline))
    elif series.style in ("dots", "path"):
        size = 3 if points > 150 else 7 if has_bars else 5
        look = GraphicalProperties(solidFill=colour, ln=outline)
        made.marker = Marker("diamond" if number else "circle", size, look)
