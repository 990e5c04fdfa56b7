import pytest

from beatline.plain_text import plain_number


@pytest.mark.parametrize(
    ("value", "text"), [(0.01234, "0.0123"), (99.96, "100"), (999.7, "1,000"), (-1234.4, "-1,234")]
)
def test_large_numbers_have_no_exponent(value, text):
    assert plain_number(value) == text
