"""Array types, and the check that arrays from outside get."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import BcidError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def check_array(name: str, value: Floats, shape: tuple[int | None, ...]) -> None:
    """Require finite numbers of this shape, where `None` stands for any length but zero."""
    fits = value.ndim == len(shape) and all(
        size > 0 if wanted is None else size == wanted
        for size, wanted in zip(value.shape, shape, strict=True)
    )
    if not fits:
        expected = ", ".join("any" if size is None else str(size) for size in shape)
        raise BcidError(f"{name} has shape {value.shape}; expected ({expected}).")
    if not np.isfinite(value).all():
        raise BcidError(f"{name} holds NaN or infinite values; expected finite numbers.")
