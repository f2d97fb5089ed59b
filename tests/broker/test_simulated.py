import os

import pytest

import chainmarket
from tests.support.chains import LEMONADE, chain, records
from tests.support.commands import finish, start


def seconds(books, network, **options):
    return chainmarket.simulate(chain(books, network=network), seed=1, **options).run.seconds_to_clear


def test_time_to_clear_is_the_sum_of_the_hops():
    # close, closed, reveal; two hops each for size, n, supply and (V, q); the last report
    assert seconds(LEMONADE, {"latency": 1}) == 3 + 8 + 1


def test_a_link_can_differ_from_the_rest():
    assert seconds(LEMONADE, {"latency": 0, "links": [{"between": ["m1", "m0"], "latency": 1}]}) == 4


def test_search_wins_on_a_narrow_link_and_loses_on_a_long_one():
    books = [range(5000), range(5000)]
    narrow, long = {"bandwidth": 2000}, {"latency": 0.5}
    assert seconds(books, narrow, exchange="search") < seconds(books, narrow, exchange="curves") / 3
    assert seconds(books, long, exchange="search") > seconds(books, long, exchange="curves") * 3


def test_a_slow_link_alone_never_has_a_curve_sent_twice(tmp_path):
    chainmarket.simulate(
        chain([range(50_000), range(50_000)], network={"bandwidth": 5000}), trace=tmp_path / "t"
    )
    # A small frame may be repeated, when its ack is queued behind a curve.
    assert sum(record.size for record in records(tmp_path / "t") if record.kind == "resend") < 10_000


def test_a_partition_delays_a_round_until_it_heals_or_aborts_it_for_good():
    assert seconds(LEMONADE, {"partitions": [{"isolate": ["m1"], "start": 0.0095, "end": 30}]}) > 29
    with pytest.raises(chainmarket.AbortedError, match=r"no answer from market 'm1'$") as raised:
        seconds(LEMONADE, {"partitions": [{"isolate": ["m1"], "start": 0.0095}]}, timeout=20)
    assert not any(record["units"] for record in raised.value.result.to_records())


def test_one_seed_gives_one_trace_byte_for_byte(tmp_path):
    network = {"jitter": 0.1, "loss": 0.2, "duplication": 0.2}
    (path := tmp_path / "s.json").write_text(chain(LEMONADE, network=network).model_dump_json())

    def trace(seed, hash_seed):
        file, environment = tmp_path / f"{hash_seed}.jsonl.gz", os.environ | {"PYTHONHASHSEED": hash_seed}
        run = start("run", path, "--transport", "memory", "--seed", seed, "--trace", file, env=environment)
        assert finish(run).status == 0
        return file.read_bytes()

    assert trace(5, "1") == trace(5, "2") != trace(6, "3")
    assert {"lost", "duplicated", "resend"} <= {record.kind for record in records(tmp_path / "1.jsonl.gz")}
