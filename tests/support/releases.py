"""The released commits, taken from git and run on the libraries that are installed now."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from tests.support.commands import ROOT

COMMITS = {"1.0": "dc103a2", "1.1": "ffb4af0"}


def check_out(release, folder):
    try:
        archive = subprocess.run(
            ["git", "archive", COMMITS[release]], cwd=ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"git, or the commit of release {release}, is missing")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    return folder


def python_of(checkout, *arguments, **options):
    """A process in which `chainmarket` and its sister packages are those of the checkout."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen(
        [sys.executable, "-P", *map(str, arguments)], env=environment, text=True, **options
    )
