"""The colours, fonts and cell styles that all built workbooks share."""

from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle

from simbook.authoring.blocks import Role

NAVY, GREY = "1F3864", "595959"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES_COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9")
BAR = "8DC3E8"  # light, so that lines and dark bars show against it
SLICES = ("D9D9D9", "8DC3E8", "F5CE7A", "7FD1B9", "E5BCD3", "F0A878")
TITLE, ABOUT = "Sheet title", "Sheet text"
# The text colour and the fill of each conditional format.
MARKS = {
    "alert": ("FFFFFF", "C0450A"),
    "chosen": ("00513B", "CDEEE3"),
    "muted": ("767676", "F2F2F2"),
}
RIGHT = Alignment("right", "center")


def _style(
    name: str, colour: str = "000000", fill: str = "", look: str = "", size: int = 11
) -> NamedStyle:
    font = Font("Calibri", size, "bold" in look, "italic" in look, color=f"FF{colour}")
    style = NamedStyle(name, font)
    style.alignment = RIGHT if "right" in look else Alignment(vertical="center")
    if fill:
        style.fill = PatternFill("solid", fgColor=f"FF{fill}")
    if "boxed" in look:
        side = Side("thin", color="FF7F7F7F")
        style.border = Border(side, side, side, side)
    return style


def style_name(role: Role) -> str:
    return f"Model {role.name.lower()}"


def named_styles() -> list[NamedStyle]:
    return [
        _style(TITLE, NAVY, look="bold", size=15),
        _style(ABOUT, GREY),
        _style(style_name(Role.HEADER), "FFFFFF", NAVY, "bold"),
        _style(style_name(Role.HEADING), GREY, "EDEDED", "bold"),
        _style(style_name(Role.BODY), look="right"),
        _style(style_name(Role.LABEL)),
        _style(style_name(Role.INPUT), "0000C0", "FFF9DB", "right boxed"),
        _style(style_name(Role.OUTPUT), fill="DDEBF7", look="right bold"),
        _style(style_name(Role.NOTE), GREY, look="italic"),
        _style(style_name(Role.WARNING), "C00000", look="bold"),
        _style(style_name(Role.TEXT)),
        _style(style_name(Role.CODE), NAVY, size=10),
    ]


def marked(look: str) -> DifferentialStyle:
    """Return the font and fill of a conditional format: "alert", "chosen" or "muted".

    Each style is also bold or italic, so that a reader does not have to rely on colour.
    """
    colour, fill = MARKS[look]
    font = Font(bold=look != "muted", italic=look == "muted", color=f"FF{colour}")
    return DifferentialStyle(font=font, fill=PatternFill(bgColor=f"FF{fill}"))
