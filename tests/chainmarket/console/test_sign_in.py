import os
import time

import pytest

from chainmarket.console.sign_in import Door


@pytest.mark.parametrize(("hours", "works"), [(23, True), (25, False)])
def test_a_sign_in_link_works_for_a_day(tmp_path, hours, works):
    door = Door(tmp_path)
    door.open_at("http://localhost")
    ticket = door.new_link().rpartition("/")[2]
    (key,) = (tmp_path / "console" / "keys").iterdir()
    issued = time.time() - hours * 3600
    os.utime(key, (issued, issued))
    assert (door.redeem(ticket) is not None) == works
