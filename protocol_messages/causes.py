"""Why a value was refused, in words for the person who wrote it. pydantic's own are for programmers."""

from typing import TypeVar

from pydantic import BaseModel, ModelWrapValidatorHandler, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

M = TypeVar("M", bound=BaseModel)

_NUMBER = "should be a number, such as 3 or 2.50"
_WHOLE_NUMBER = "should be a whole number"
_MAPPING = "should be a mapping of keys to values"
_LIST = "should be a list"
_YES_OR_NO = "should be true or false"

# By pydantic's type of error. The fields in braces come from the error's context.
_CAUSES = {
    "value_error": "{error}",
    "missing": "is missing",
    "extra_forbidden": "unknown key",
    "json_invalid": "this is not JSON ({error})",
    "literal_error": "should be {expected}",
    "union_tag_invalid": "{discriminator} should be one of {expected_tags}",
    "union_tag_not_found": "{discriminator} is missing",
    "greater_than": "should be greater than {gt}",
    "greater_than_equal": "should be greater than or equal to {ge}",
    "less_than": "should be less than {lt}",
    "less_than_equal": "should be less than or equal to {le}",
    "finite_number": "should be a finite number",
    "too_short": "cannot be empty",
    "too_long": "has more than {max_length:,} entries, which is the limit",
    "string_too_short": "cannot be empty",
    "string_too_long": "is longer than {max_length:,} characters, which is the limit",
    "string_type": "should be text",
    "string_unicode": "should be Unicode text",
    "path_type": "should be a file's name",
    "int_parsing_size": "has too many digits",
    **dict.fromkeys(["decimal_parsing", "decimal_type", "float_parsing", "float_type"], _NUMBER),
    **dict.fromkeys(["int_parsing", "int_type", "int_from_float"], _WHOLE_NUMBER),
    **dict.fromkeys(["model_type", "model_attributes_type", "dict_type"], _MAPPING),
    **dict.fromkeys(["tuple_type", "list_type"], _LIST),
    **dict.fromkeys(["bool_parsing", "bool_type"], _YES_OR_NO),
}
OUR_WORDS = "our_words"
"""The type of a custom error whose message is meant for users."""


def problems_in(error: ValidationError) -> list[ErrorDetails]:
    """pydantic also calls a list too short once it has refused the entries. That is left out."""
    return [
        problem
        for problem in error.errors(include_url=False)
        if not (problem["type"] == "too_short" and problem["input"])
    ]


def cause_of(problem: ErrorDetails) -> str:
    if problem["type"] == OUR_WORDS:
        return problem["msg"]
    return _CAUSES.get(problem["type"], "is not in the right form").format_map(problem.get("ctx", {}))


def first_problem(error: ValidationError) -> str:
    """One line on what is wrong and where, which never repeats the offending input."""
    problem = (problems_in(error) or error.errors())[0]
    place = ".".join(map(str, problem["loc"]))
    return (f"{place}: {cause_of(problem)}" if place else cause_of(problem))[:300]


def in_our_words(cls: type[M], given: object, validate: ModelWrapValidatorHandler[M]) -> M:
    """A wrap validator for the models that users build in Python. The error keeps its class and its types."""
    try:
        return validate(given)
    except ValidationError as error:
        reworded = [
            InitErrorDetails(
                type=PydanticCustomError(problem["type"], cause_of(problem), problem.get("ctx")),
                loc=problem["loc"],
                input=problem["input"],
            )
            for problem in problems_in(error)
        ]
        raise ValidationError.from_exception_data(cls.__name__, reworded) from None
