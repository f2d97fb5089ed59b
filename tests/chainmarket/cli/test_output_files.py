import sys

import pytest

from chainmarket.cli.common import files
from tests.support.commands import cli


def test_a_plots_name_may_end_in_capitals(tmp_path):
    assert cli("bounds", "--max-n", 2, "--plot", tmp_path / "b.SVG").status == 0
    assert "<svg" in (tmp_path / "b.SVG").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
def test_output_to_a_link_goes_to_its_target_and_keeps_the_link(tmp_path):
    (target := tmp_path / "target.csv").write_text("old")
    (link := tmp_path / "link.csv").symlink_to(target)
    with files.output(link) as file:
        file.write("new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
