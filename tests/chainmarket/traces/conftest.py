import itertools

import pytest

from tests.support.chains import chain
from tests.support.commands import cli


@pytest.fixture
def trace_of(tmp_path):
    """Runs an example's name, or a scenario, on the simulated network and gives the path of its trace."""
    numbers = itertools.count()

    def record(scenario, *options, suffix=".jsonl"):
        number = next(numbers)
        if not isinstance(scenario, str):
            (tmp_path / f"{number}.json").write_text(scenario.model_dump_json(), encoding="utf-8")
            scenario = tmp_path / f"{number}.json"
        trace = tmp_path / f"{number}{suffix}"
        done = cli("run", scenario, "--transport", "memory", "--seed", 1, "--trace", trace, *options)
        assert trace.exists(), done.err
        return trace

    return record


@pytest.fixture
def stalled_trace(trace_of):
    """m1 is cut off just after it has passed the first size on."""
    network = {"partitions": [{"isolate": ["m1"], "start": 0.0105}]}
    return trace_of(chain([[3, 6], [1, 3], [12, 11]], network=network), "--timeout", 10)
