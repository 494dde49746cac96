"""Which widths to try."""

import numpy as np


def widths_between(low: int, high: int, count: int) -> list[int]:
    """Up to `count` widths in order, closer together at the narrow end, where one wire matters most."""
    return sorted(set(np.geomspace(low, high, count).round().astype(int).tolist()))
