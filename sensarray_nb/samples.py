"""Real images from Matplotlib's sample data, standing in for scenes. Credits: docs/files.md."""

import numpy as np
from matplotlib import cbook

from ._checks import Floats


def mri() -> Floats:
    """A 256 × 256 MRI slice of a head (s1045.ima.gz)."""
    with cbook.get_sample_data("s1045.ima.gz") as file:
        return np.frombuffer(file.read(), ">u2").reshape(256, 256).astype(float)


def terrain() -> Floats:
    """344 × 403 elevations of the Jacksboro fault, Tennessee (jacksboro_fault_dem.npz)."""
    with np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as data:
        return data["elevation"].astype(float)


def patches(picture: Floats, size: int, stride: int) -> Floats:
    """Square patches of a picture, shaped (n, size, size)."""
    windows = np.lib.stride_tricks.sliding_window_view(picture, (size, size))
    return windows[::stride, ::stride].reshape(-1, size, size)
