"""Names for the array and callback types in signatures."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

# Hears the fraction of a job that is done, and stops the job by raising Cancelled.
Progress = Callable[[float], None]


def no_progress(fraction: float) -> None:
    """The Progress of a job that nobody watches."""
