"""Argument checks, size limits and the array types that every module shares."""

import numbers
import reprlib
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator

MAX_SITES = 5_000_000
MAX_MODES = 2_000_001
MAX_SENSORS = 2_000
MAX_TABLE = 100_000_000  # numbers in one working table, such as sensors × sites: 800 MB


def refuse(name: str, needs: str, got: object) -> ValueError:
    """The error for a bad argument: its name, what it needs and what it got."""
    shown = got.item() if isinstance(got, np.generic) else got
    return ValueError(f"{name} must be {needs}, got {reprlib.repr(shown)}")


def within_limit(name: str, size: float, limit: int) -> None:
    if size > limit:
        raise ValueError(f"{name} would be {size:,.0f}, past the limit of {limit:,}")


def number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_real or not abs(value) <= sys.float_info.max:
        raise refuse(name, "a finite number", value)
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise refuse(name, "above 0", value)
    return float(value)


def non_negative(name: str, value: Any) -> float:
    if number(name, value) < 0:
        raise refuse(name, "0 or more", value)
    return float(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    if not number(name, value).is_integer() or value < least:
        raise refuse(name, f"a whole number, {least} or more", value)
    return int(value)


def generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(whole("seed", seed, least=0))


def finite(name: str, values: ArrayLike, *, real: bool = True) -> NDArray[Any]:
    """`values` as an array of finite floats, or of complex numbers if they are and may be."""
    needs = "an array of real numbers" if real else "an array of numbers"
    try:
        array = np.asarray(values)
    except ValueError:
        raise refuse(name, f"{needs} with rows of one length", values) from None
    if array.dtype.kind not in ("iuf" if real else "iufc"):
        raise refuse(name, needs, values)
    if not np.isfinite(array).all():
        raise refuse(name, "finite", array[~np.isfinite(array)][0])
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def positions(name: str, values: ArrayLike, ndim: int | None = None, *, least: int = 0) -> Floats:
    """Positions of shape (n,) on a line (`ndim` 1), (n, 2) on a plane (2), or either (None)."""
    if isinstance(values, np.ndarray) and values.ndim:
        within_limit(f"the number of {name}", len(values), MAX_SITES)
    array = finite(name, values)
    if array.size == 0:
        array = np.empty((0, 2) if ndim == 2 else 0)
    if array.shape[1:] not in ((), (2,)) or array.ndim not in ((ndim,) if ndim else (1, 2)):
        needs = {1: "(n,), as the prior is 1-D", 2: "(n, 2), as the prior is 2-D"}
        raise refuse(f"the shape of {name}", needs.get(ndim or 0, "(n,) or (n, 2)"), array.shape)
    if len(array) < least:
        raise refuse(name, f"at least {least} position", array.tolist())
    within_limit(f"the number of {name}", len(array), MAX_SITES)
    return array
