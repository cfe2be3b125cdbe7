"""The ``seed`` argument of whatever is drawn at random."""

from __future__ import annotations

from typing import Any

import numpy as np


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        allowed = "None, a whole number that is at least 0, or a numpy.random.Generator"
        raise type(error)(f"seed must be {allowed}, not {seed!r}") from None
