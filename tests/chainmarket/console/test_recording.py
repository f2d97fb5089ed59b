"""What the history says of a round that it saw only in part."""

import time

import pytest

import chainmarket
from chainmarket.console.recording import Recording
from chainmarket.standing.history import History
from chainmarket.traces.format import read
from tests.support.commands import cli


@pytest.mark.parametrize(("missed", "gaps", "status"), [(None, 0, 0), ("size", 1, 0), ("bids", 1, 3)])
def test_a_message_that_never_reached_the_console_is_a_gap(tmp_path, missed, gaps, status):
    chainmarket.simulate("lemonade", trace=tmp_path / "t.jsonl")
    recording = Recording(History(tmp_path))
    for line in read(tmp_path / "t.jsonl", print):
        if getattr(line, "kind", "header") != missed:
            recording.take(line)
    recording.tick(time.time() + 60)
    shown = cli("round", "result", "--state", tmp_path)
    assert (shown.err.count("the recording has gaps"), shown.status) == (gaps, status)
