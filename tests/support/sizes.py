"""Every test runs everywhere. The largest sizes, and most of the drawn examples, are left to CI."""

import os

IS_FULL = bool(os.environ.get("CI"))


def sized(usual, in_ci):
    return in_ci if IS_FULL else usual


def seeds(count):
    return range(sized(max(count // 4, 2), count))


def share_of(examples):
    return sized(max(examples // 10, 4), max(examples // 3, 6))
