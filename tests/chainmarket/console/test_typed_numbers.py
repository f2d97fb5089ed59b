from decimal import Decimal

import pytest

from chainmarket.console.typed_numbers import TwoReadingsError, number_in, whole_number_in
from scenarios.errors import InputError


def typed(text, **form):
    return number_in({"price": text, "by_hand": "yes"} | form, "price", "your price")


@pytest.mark.parametrize(
    ("number", "texts"),
    [
        ("7.5", ["7,5", "7.5", " 7,50 ", "$7.50", "7,5 €", "€ 7,5", "+7.5", "７．５", "٧٫٥", "7.5000"]),
        ("-7", ["-7", "−7", "-$7", "$-7", "- 7", "-7.", "-7,"]),
        ("0.5", [".5", ",5", "0,500", "0.500", "5e-1"]),
        ("1500", ["1 500", "1\u202f500", "1'500", "1,500.00", "1.500,00", "1_500", "1.5e3"]),
        ("1500000", ["1,500,000", "1.500.000"]),
        ("1234.567", ["1234,567", "1234.567", "1,234.567", "1.234,567"]),
    ],
)
def test_what_people_type_is_read(number, texts):
    assert {text: typed(text) for text in texts} == dict.fromkeys(texts, Decimal(number))


@pytest.mark.parametrize(
    "text",
    [
        "seven",
        "7k",
        "7 5",
        "7,5,0",
        "1,50,0",
        "7²",
        "7½",
        "50¢",
        "7-",
        "--7",
        "7$5",
        ".",
        "$",
        "nan",
        "inf",
        "e3",
        "5%",
    ],
)
def test_all_else_is_refused_in_plain_words(text):
    with pytest.raises(InputError, match=r"is not a number\. Write your price in digits, such as 7 or 7\.5"):
        typed(text)


@pytest.mark.parametrize(
    ("text", "problem"), [("", "Write your price as a number"), ("9" * 70, "too many digits")]
)
def test_a_blank_and_a_flood_of_digits_are_named(text, problem):
    with pytest.raises(InputError, match=problem):
        typed(text)


@pytest.mark.parametrize(
    ("text", "both"),
    [("1,500", {"1500", "1.5"}), ("$12.125", {"12125", "12.125"}), ("-3,000", {"-3000", "-3"})],
)
def test_two_readings_are_asked_back_and_either_answer_is_then_taken(text, both):
    with pytest.raises(TwoReadingsError) as asked:
        typed(text)
    assert set(asked.value.answers) == both
    assert [typed(written) for written in asked.value.answers.values()] == list(
        map(Decimal, asked.value.answers)
    )


def test_to_a_program_a_point_is_a_point():
    assert number_in({"price": "1.500"}, "price", "your price") == Decimal("1.5")


@pytest.mark.parametrize("text", ["0", "2,5", "101"])
def test_a_count_is_whole_and_within_its_range(text):
    with pytest.raises(InputError, match="Write the rounds as a whole number from 1 to 100"):
        whole_number_in({"rounds": text}, "rounds", "the rounds", range(1, 101))
