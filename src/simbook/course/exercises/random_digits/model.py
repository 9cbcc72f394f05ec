"""Numbers are read from a printed table of 500 digits, along its rows or down its columns.

Each number becomes a uniform, and then a day's sales. A χ² test asks whether the ten digits are
equally common in the table.
"""

from simbook.authoring import Column, Exercise, Layout, Parameter, Series, Settings, Sheet
from simbook.course.exercises.random_digits.printed_table import LINES

WIDEST = 5

PARAMETERS = [
    Parameter("start_row", "Starting row", 1, whole=True, at_least=1, at_most=10),
    Parameter("start_column", "Starting column", 1, whole=True, at_least=1, at_most=50),
    Parameter("direction", "Direction", "along rows", choices=("along rows", "down columns")),
    Parameter("width", "Digits in a number", 2, whole=True, at_least=1, at_most=WIDEST),
    Parameter("numbers", "Numbers to read", 10, whole=True, at_least=1, at_most=100),
]

DIGIT_COLUMNS = [
    Column(f"g{k}", f"{5 * k + 1}–{5 * k + 5}", values=group, format="@", width=7)
    for k, group in enumerate(zip(*LINES, strict=True))
]

READING_COLUMNS = [
    Column(
        "number",
        "Value",
        "=SUMIF({stream.number},{i},{stream.worth})",
        width=7,
        words="The digits that were read, as one number.",
    ),
    Column(
        "read",
        "Read",
        '=RIGHT("0000"&{number},width)',
        width=7,
        words="The same, with its leading zeros.",
    ),
    Column(
        "u",
        "U",
        "={number}/10^width",
        width=8,
        task="Turn each number into a uniform on [0, 1).",
        words="The number over 10, 100, 1000 and so on, by its count of digits.",
    ),
    Column(
        "sales",
        "Sales",
        "=LOOKUP({u},{0,0.1,0.4,0.65,0.8,0.94},{0,1,2,3,4,5})",
        width=7,
        words="U looked up in the salesperson's cumulative probabilities.",
    ),
]


def layout(book: Layout, p: Settings) -> None:
    sheet = book.sheet(
        "RandomDigits",
        "A table of random digits",
        "Choose where to start, which way to read, and how many digits make a number. "
        "Reading carries on at the start of the next row or column.",
        "set the starting row to 3, and read three two-digit numbers from the table by eye. "
        "Then check them below it.",
        answer="00, 50 and 44. "
        "The third takes its digits from two groups, which are set apart only for the eye.",
    )
    table = sheet.table("digits", 10, DIGIT_COLUMNS, numbered="Row")
    book.name("digit_table", "digits.g0:digits.g9")
    sheet.table("readings", p.numbers, READING_COLUMNS, numbered="No.", below=table)
    add_results(sheet)
    add_stream(sheet, p)
    add_counts(sheet)


def add_results(sheet: Sheet) -> None:
    panel = sheet.panel()
    panel.inputs("start_row", "start_column", "direction", "width")
    panel.heading("Results")
    panel.output("first_number", "First number read", "={readings.number.first}", "0")
    spread = "=SUMPRODUCT(({counts.count}-AVERAGE({counts.count}))^2)/AVERAGE({counts.count})"
    panel.output("chi_square", "χ² of the digit counts", spread, "0.00")
    panel.value("Its p-value", "=CHISQ.DIST.RT(chi_square,9)")
    task = "Draw a digit from 0 to 9."
    panel.output("live_digit", "A live random digit", "=INT(10*RAND())", "0", task=task)
    panel.note("Sales is what the salesperson of DiscreteTables sells with that U.")


def add_stream(sheet: Sheet, p: Settings) -> None:
    """Add a helper table that lists the random digits one by one, in the order they are read.

    Each digit is also multiplied by its place value, such as 10 for a tens digit, so that
    consecutive digits can be added up to form a number.
    """
    along = 'direction="along rows"'
    start = f"=IF({along},50*(start_row-1)+start_column-1,10*(start_column-1)+start_row-1)"
    sheet.table("skipped", 1, [Column("digits", "Digits skipped", start)], workings=True)
    stream = [
        Column("place", "Place", "=MOD({skipped.digits.first}+{i}-1,500)"),
        Column("row", "Rows down", f"=IF({along},INT({{place}}/50),MOD({{place}},10))"),
        Column("column", "Digits across", f"=IF({along},MOD({{place}},50),INT({{place}}/10))"),
        Column("number", "In number", "=INT(({i}-1)/width)+1"),
        Column("group", "Group", "=INDEX(digit_table,{row}+1,INT({column}/5)+1)"),
        Column("digit", "Digit", "=VALUE(MID({group},MOD({column},5)+1,1))"),
        Column("worth", "Worth", "={digit}*10^({number}*width-{i})"),
    ]
    sheet.table("stream", WIDEST * p.numbers, stream, numbered="Turn", workings=True)


def add_counts(sheet: Sheet) -> None:
    count = '=SUMPRODUCT(LEN(digit_table)-LEN(SUBSTITUTE(digit_table,{digit},"")))'
    columns = [Column("digit", "Digit", values=range(10)), Column("count", "Count", count)]
    sheet.table("counts", 10, columns, workings=True)
    bars = Series("Count", "counts.digit", "counts.count", "bars")
    sheet.chart("Digits in the table", "Digit", "Count", bars, width=44)


MODEL = Exercise(
    "RandomDigits",
    layout,
    PARAMETERS,
    summary="Numbers are read from a printed table of digits, along its rows or down its columns.",
    description=__doc__,
    corrections=[
        "The table has 80 eights and 29 sixes, which suggests copying errors. "
        "It is for practice in reading only."
    ],
)
