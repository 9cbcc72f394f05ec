"""Writes one of Excel's day numbers as a date, a time or a duration."""

from datetime import date

from simbook.formula.dates import LAST_DAY, LEAP_DAY, MONTHS, SHIFT_1904
from simbook.values.formats.codes import InvalidFormat, Kind, Piece
from simbook.values.formats.digits import rounded

_WEEKDAYS = ("Saturday", "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
_SECONDS_IN = {"h": 3600, "m": 60, "s": 1}
_HALVES = ("am/pm", "a/p")
_FINEST = 3  # decimal places of a second


def as_moment(number: float, pieces: list[Piece], date1904: bool) -> str:
    if abs(number) >= LAST_DAY + 1 or (number < 0 and not date1904):
        raise InvalidFormat
    pieces = _with_decimals(pieces)
    places = max((len(p.text) - 1 for p in pieces if p.kind is Kind.DIGIT), default=0)
    # A format without seconds still rounds to the nearest second, and then drops what it omits.
    seconds, decimals = divmod(int(rounded(abs(number) * 86_400 * 10**places, 0)), 10**places)
    day = seconds // 86_400 + (SHIFT_1904 if date1904 else 0)
    if day > LAST_DAY:
        raise InvalidFormat
    codes = [piece.text.lower() for piece in pieces if piece.kind is Kind.MOMENT]
    on_the_dial, numbers = any(code in _HALVES for code in codes), iter(range(len(codes)))

    def written(piece: Piece) -> str:
        if piece.kind is Kind.DIGIT:
            return f".{decimals:0{places}d}"[: len(piece.text)]
        if piece.kind is not Kind.MOMENT:
            return piece.text
        if _is_of_the_clock(codes, next(numbers)):
            return _of_the_clock(piece.text, seconds, on_the_dial)
        return _of_the_calendar(piece.text.lower(), day)

    text = "".join(map(written, pieces))
    return f"-{text}" if number < 0 else text


def _with_decimals(pieces: list[Piece]) -> list[Piece]:
    """Return the tokens of a time format, with the decimals of a second merged into one token.

    In ss.00, for example, the tokens ".", "0" and "0" become ".00". Raises InvalidFormat if the
    format has a digit placeholder anywhere else.
    """
    joined: list[Piece] = []
    for piece in pieces:
        if piece.kind in (Kind.LITERAL, Kind.MOMENT) or piece.text in (".", ",", "/"):
            joined.append(piece)
        elif piece.text == "0" and joined and joined[-1].text in (".", ".0", ".00")[:_FINEST]:
            joined[-1] = Piece(Kind.DIGIT, f"{joined[-1].text}0")
        else:
            raise InvalidFormat
    return joined


def _is_of_the_clock(codes: list[str], place: int) -> bool:
    """Return whether the format code at index `place` is part of a time rather than a date.

    The codes m and mm mean minutes if they follow hours or are next to seconds, and otherwise
    months.
    """
    code = codes[place]
    if code not in ("m", "mm"):
        return code[0] in "[hsa"
    before, after = ("".join(codes[at : at + 1]).strip("[")[:1] for at in (place - 1, place + 1))
    had_minutes = place > 1 and codes[place - 2] in ("m", "mm")
    return before == "h" or after == "s" or (before == "s" and not had_minutes)


def _of_the_clock(code: str, seconds: int, on_the_dial: bool) -> str:
    if code.lower() in _HALVES:
        halves = (code.upper() if code[3:] else code).split("/")
        return halves[seconds // 43_200 % 2]
    letters = code.strip("[]").lower()
    count = seconds // _SECONDS_IN[letters[0]]
    if code.startswith("["):
        return f"{count:0{len(letters)}d}"
    count = count % 60 if letters[0] != "h" else (count % 12 or 12) if on_the_dial else count % 24
    return f"{count:0{min(len(letters), 2)}d}"


def _of_the_calendar(code: str, serial: int) -> str:
    if serial in (0, LEAP_DAY):
        year, month, day = (1900, 2, 29) if serial else (1900, 1, 0)
    else:
        ordinal = date(1899, 12, 31).toordinal() + (serial - 1 if serial > LEAP_DAY else serial)
        year, month, day = date.fromordinal(ordinal).timetuple()[:3]
    if code[0] in "ye":
        return f"{year % 100:02d}" if code in ("y", "yy") else str(year)
    number, name = (month, MONTHS[month - 1]) if code[0] == "m" else (day, _WEEKDAYS[serial % 7])
    if len(code) <= 2:
        return f"{number:0{len(code)}d}"
    return name[:3] if len(code) == 3 else name[0] if code == "mmmmm" else name
