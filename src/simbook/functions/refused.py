"""The Excel functions that simbook does not calculate, and the reason for each."""

from simbook.errors import suggestion
from simbook.functions.families import FUNCTIONS

# These functions fetch data from outside the workbook. simbook uses the value that the file stores
# for the cell, as long as the function's arguments cannot have changed.
_OUTSIDE_DATA = """
    COPILOT CUBEKPIMEMBER CUBEMEMBER CUBEMEMBERPROPERTY CUBERANKEDMEMBER CUBESET CUBESETCOUNT
    CUBEVALUE DETECTLANGUAGE FIELDVALUE GETPIVOTDATA IMAGE IMPORTCSV IMPORTTEXT INFO RTD
    STOCKHISTORY TRANSLATE WEBSERVICE _FV
"""
OUTSIDE_DATA = frozenset(_OUTSIDE_DATA.split())
# Google Sheets exports this function in place of a formula that Excel does not support.
PLACEHOLDER = "__XLUDF.DUMMYFUNCTION"

# Each key completes the message "simbook does not calculate Excel's function NAME, since ...".
REASONS = {
    "the function would run program code": "CALL EVALUATE PY REGISTER.ID",
    "a regular expression could take forever to match": "REGEXEXTRACT REGEXREPLACE REGEXTEST",
    "Microsoft has not published the method that Excel uses": """
        FORECAST.ETS FORECAST.ETS.CONFINT FORECAST.ETS.SEASONALITY FORECAST.ETS.STAT
    """,
    "the result depends on the computer's language settings": """
        DATESTRING DBCS ISTHAIDIGIT JIS NUMBERSTRING PHONETIC ROUNDBAHTDOWN ROUNDBAHTUP
        THAIDAYOFWEEK THAIDIGIT THAIMONTHOFYEAR THAINUMSOUND THAINUMSTRING THAISTRINGLENGTH THAIYEAR
    """,
    "the function has not been added to simbook yet": """
        ENCODEURL EUROCONVERT FILTERXML GROUPBY PIVOTBY
    """,
}
_REFUSED = {name: reason for reason, names in REASONS.items() for name in names.split()}


def why_not(name: str, *, prefixed: bool) -> str:
    """Return the message for a formula that calls a function which simbook does not have.

    `prefixed` says that the file gives the name a prefix such as _xlfn. Excel does that for its own
    newer functions, so the message then does not suggest a misspelling or a macro.
    """
    if prefixed or name in _REFUSED:
        since = f", since {_REFUSED[name]}" if name in _REFUSED else ""
        return f"simbook does not calculate Excel's function {name}{since}"
    known = (known for known in FUNCTIONS if known[0].isupper())
    return (
        f"simbook has no function {name}; the name may belong to an add-in or a macro, "
        f"which simbook never runs{suggestion(name, known)}"
    )
