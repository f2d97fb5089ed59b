"""Running a draft in a process of its own, and taking its rounds into the history."""

import asyncio
import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from broker.address import Broker
from chainmarket.console import limits
from chainmarket.console.classroom.deck import Deck
from chainmarket.console.recording import Recording
from chainmarket.console.scenario_runs.drafts import Draft
from chainmarket.console.scenario_runs.job import Done, Job, Run
from chainmarket.standing.history import Entry, History
from chainmarket.traces.format import Sink, read, writing
from protocol_messages.settings import Settings
from scenarios.errors import InputError

_BOOTSTRAP = """
import sys
sys.path.insert(0, sys.argv[1])
from chainmarket.console.scenario_runs.worker import main
main()
"""


class Runner:
    def __init__(self, broker: Broker, standing: Settings, history: History, recording: Recording) -> None:
        self._broker, self._standing, self._history, self._recording = broker, standing, history, recording
        self._turn = asyncio.Lock()

    async def run(self, draft: Draft, rule: str | None) -> list[Entry]:
        with tempfile.TemporaryDirectory() as scratch:
            trace = Path(scratch, "trace.jsonl")
            done = await self._in_turn(draft, Run(rule=rule, trace=trace, broker=self._broker))
            for entry in done.entries:
                self._recording.stop(entry.id)  # the worker's own trace has no gaps
            return await asyncio.to_thread(self._keep, done.entries, trace)

    async def deck_of(self, draft: Draft) -> Deck:
        deck = (await self._in_turn(draft, None)).deck
        assert deck is not None
        return deck

    async def _in_turn(self, draft: Draft, run: Run | None) -> Done:
        if self._turn.locked():
            raise InputError("another scenario is running; try again when it has finished")
        async with self._turn:
            done = await _in_a_process(Job(draft=draft.folder.absolute(), standing=self._standing, run=run))
        if done.problem:
            raise InputError(done.problem)
        return done

    def _keep(self, entries: list[Entry], trace: Path) -> list[Entry]:
        with ExitStack() as files:
            sinks: dict[str | None, Sink] = {}
            for entry in entries:
                recorded = entry.id
                if not recorded.startswith("run-"):  # a simulated round's id is the same every time
                    entry.id = f"simulated-{secrets.token_hex(6)}"
                self._history.save(entry)
                sinks[recorded] = files.enter_context(writing(self._history.trace(entry.id)))
            for line in read(trace, lambda _: None):
                if line.round in sinks:
                    sinks[line.round](line)
        return entries


async def _in_a_process(job: Job) -> Done:
    """Through threads, since the event loop that MQTT needs on Windows cannot start a process."""
    worker = await asyncio.to_thread(
        subprocess.Popen,
        [sys.executable, "-P", "-c", _BOOTSTRAP, str(Path(__file__).parents[3])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # Each thread reserves address space, which is what the limit on memory counts.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "2", "MALLOC_ARENA_MAX": "2"},
    )
    talk = asyncio.create_task(asyncio.to_thread(worker.communicate, job.model_dump_json().encode() + b"\n"))
    try:
        async with asyncio.timeout(limits.RUN_SECONDS):
            answer, _ = await asyncio.shield(talk)
    except TimeoutError:
        return Done(
            problem=f"the scenario was stopped after {limits.RUN_SECONDS} seconds; use `chainmarket run`"
        )
    finally:
        worker.kill()
        await talk
    if worker.returncode:
        return Done(problem="the scenario's process died, perhaps for lack of memory; use `chainmarket run`")
    return Done.model_validate_json(answer)
