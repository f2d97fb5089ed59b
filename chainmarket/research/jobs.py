"""The options that say where an experiment's or a comparison's work is done."""

from concurrent.futures import Executor

from scenarios.errors import InputError


def check_jobs(jobs: int | None, executor: Executor | None) -> None:
    if jobs is not None and (jobs < 1 or executor):
        raise InputError("`jobs` is a number of cores from 1 up, and does not go with an executor")
