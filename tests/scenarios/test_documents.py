import json
from decimal import Decimal

import jsonschema
import pytest
import yaml

import chainmarket
from scenarios.load import examples
from tests.support.chains import chain
from tests.support.commands import ROOT, cli
from tests.support.live import LiveChain


def loaded(tmp_path, text, name="s.yaml"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return chainmarket.load(tmp_path / name)


def test_names_that_yaml_would_convert_stay_names(tmp_path):
    names = ["no", "007", "1e3", "null", "1:30", "2024-01-01", "file", "distribution"]
    bids = ", ".join(f"{name}: 1" for name in names)
    text = f"markets:\n- {{name: off, bids: {{{bids}}}}}\n- {{name: 010, bids: []}}"
    result = chainmarket.simulate(loaded(tmp_path, text))
    assert [market.name for market in result.markets] == ["off", "010"]
    assert [award.bidder for award in result.markets[0].awards] == names


@pytest.mark.parametrize("name", ["s.yaml", "s.json"])
def test_no_number_passes_through_a_float(tmp_path, name):
    text = '{"decimals": 18, "markets": [{"name": "a", "bids": [123456789012345.123456789012345678]}, {"name": "b", "bids": []}]}'  # noqa: E501
    assert chainmarket.simulate(loaded(tmp_path, text, name)).markets[0].awards[0].bid == Decimal(
        "123456789012345.123456789012345678"
    )


def test_anchors_and_merges_work(tmp_path):
    scenario = loaded(tmp_path, "markets:\n- &first {name: a, bids: [1, 2]}\n- {<<: *first, name: b}")
    assert [(market.name, market.bids) for market in scenario.markets] == [("a", (1, 2)), ("b", (1, 2))]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(20))
DRAWN = "{name: m%d, bids: {distribution: uniform, count: %d}}"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("s.yaml", BOMB, "aliases expand to more than 1,000,000 values"),
        ("s.yaml", "a: &a [*a]", "has no finished anchor"),
        ("s.yaml", "[" * 21 + "[]" + "]" * 21, "nested more than 20 levels"),
        ("s.json", "[" * 100_000, ", line 1: "),  # past Python's recursion limit; libyaml may object first
        ("s.yaml", f"markets: [{', '.join(DRAWN % (n, 1) for n in range(1001))}]", "from 2 to 1,000 markets"),
        (
            "s.yaml",
            f"markets: [{DRAWN % (0, 10**9)}, {DRAWN % (1, 1)}]",
            "bids.count: should be less than or equal to 10000000",
        ),
        (
            "s.yaml",
            f"markets: [{', '.join(DRAWN % (n, 10**7) for n in range(6))}]",
            "more than 50,000,000 bids",
        ),
    ],
    ids=["aliases", "cycle", "yaml-nesting", "json-nesting", "markets", "bids", "total"],
)
def test_past_a_limit_it_refuses(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    done = cli("run", tmp_path / name)
    assert (done.status, words in done.err) == (2, True)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600 * 2**20)
    assert "larger than the limit of 512 MiB" in cli("run", tmp_path / "huge.csv").err


def published(name):
    return json.loads((ROOT / "docs" / "schemas" / f"{name}.json").read_text())


@pytest.mark.parametrize("name", ["scenario", "frame"])
def test_the_published_schemas_have_the_models_fields(name):
    def fields(schema):  # pydantic's releases differ in how they spell a type, but not in these
        return {
            title: list(part.get("properties", ()))
            for title, part in (schema["$defs"] | {"": schema}).items()
        }

    assert fields(published(name)) == fields(cli("schema", name).json())


def test_the_schema_takes_every_example_and_refuses_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(published("scenario"))
    for path in examples().values():
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    with pytest.raises(jsonschema.ValidationError, match="protocl"):
        jsonschema.validate(
            chain([[1], [2]]).model_dump(mode="json") | {"protocl": "pivot"}, published("scenario")
        )


def test_the_schema_takes_every_frame_of_a_live_round():
    class Validating:
        validator, frames = jsonschema.Draft202012Validator(published("frame")), 0

        def packet(self, _sender, _receiver, payload, _now):
            self.validator.validate(json.loads(payload))
            self.frames += 1

    live = LiveChain(recorder=(witness := Validating()))
    live.open()
    live.bid("ann", "lemons", "3.5")
    live.close()
    live.shut()
    assert witness.frames > 50
