import pytest

from simbook.values.formats.display import NumberFormat

ACCOUNTING = '_("$"* #,##0_);_("$"* \\(#,##0\\);_("$"* "-"_);_(@_)'


@pytest.mark.parametrize(
    ("code", "value", "within", "text"),
    [
        ("General", 1234567.89, None, "1,234,568"),
        ("General", 1000.00123, 0.0005, "1000.0012"),
        ('"$"#,##0.00', 1234.5, None, "$1,234.50"),
        ("0", 3.4987, None, "3.50"),
        ("0", 3.4987, 0.005, "3.499"),
        ("0", 6.0, 0.005, "6"),
        ("0%", 0.00123, None, "0.123%"),
        ("0.00", 1e-13, None, "1e-13"),
        (ACCOUNTING, -1500.0, None, "$(1,500)"),
        (ACCOUNTING, 0.0, None, "$0"),
        ("0;[Red]0", -250.0, None, "-250"),
        ('0.0,,"M"', 2_345_678.0, None, "2.346M"),
        ('"Yes";;"No"', 0.25, None, "0.25"),
        (";;;", 5.0, None, "5"),
        ("# ?/?", 0.26, None, "0.26"),
        ("h:mm", 0.5 + 1 / 2880, None, "12:00:30"),
        ("mm-dd-yy", 45658.0, None, "2025-01-01"),
        ("yyyy-mm-dd", 1e9, None, "1,000,000,000"),
        ("[DBNum1]0", 5.0, None, "5"),
    ],
)
def test_a_format_never_hides_a_statistic(code, value, within, text):
    assert NumberFormat(code).show(value, within) == text


def test_the_spread_of_dates_is_in_days():
    assert NumberFormat("d mmm yy").of_differences.show(12.5) == "12.5 days"
    assert NumberFormat("h:mm AM/PM").of_differences.show(1.5) == "36:00:00"
