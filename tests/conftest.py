import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.brokers import Mosquitto
from tests.support.sizes import IS_FULL, share_of
from tests.support.standing import StandingChain

# Hundreds of processes are started, and each would otherwise compile the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# The workers fill the cores already, so a library's idle threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if not IS_FULL:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=share_of(60),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--update-golden", action="store_true", help="rewrite the golden transcripts")


def pytest_collection_modifyitems(items):
    """The longest files start first, so that no worker is left with one of them at the end."""
    longest = [
        "test_compose",
        "test_crashes",
        "test_run",
        "test_other_brokers",
        "test_in_a_browser",
        "test_docs",
    ]
    items.sort(key=lambda item: longest.index(item.path.stem) if item.path.stem in longest else len(longest))


def pytest_collection_finish():
    gc.freeze()  # or each collection would go through every module and test again


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A user's machine may lack Mosquitto, Docker or Chromium. CI may not."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"a skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _no_ambient_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("CHAINMARKET_") and "BASE" not in name]:
        monkeypatch.delenv(name)


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture(params=["amqtt", "mosquitto"])
def broker_options(request):
    """The options of `run` for each kind of broker."""
    return [] if request.param == "amqtt" else ["--broker", request.getfixturevalue("mosquitto").url]


@pytest.fixture(scope="module")
def standing(tmp_path_factory):
    with StandingChain(tmp_path_factory.mktemp("chain")) as chain:
        yield chain
