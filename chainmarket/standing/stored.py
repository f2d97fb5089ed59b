"""Reading the JSON files of a state folder."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from protocol_messages.causes import first_problem
from scenarios.errors import InputError

M = TypeVar("M", bound=BaseModel)


def read_stored(path: Path, model: type[M]) -> M | None:
    """None if there is no such file."""
    try:
        return model.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError as error:
        raise InputError(f"{path}: {first_problem(error)}") from None
