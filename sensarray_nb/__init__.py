"""Sensor array design by mutual information, after Shulkind, Jegelka and Wornell (2017)."""

from . import arrays, bounds
from .constraints import MinSpacing, Partition
from .design import Design
from .files import read_positions, read_scenes, write_positions
from .model import Model, Posterior
from .prior import Prior, scene, scene_coefficients
from .sites import aperture, bins, centre, disc, grid, outside, rectangle, spiral
from .solvers.continuous import continuous_greedy
from .solvers.greedy import gain_curve, greedy, lazy_greedy
from .solvers.optimize import optimize
from .solvers.packing import BoxedIn, CannotFit
from .solvers.refine import refine
from .solvers.robust import robust
from .study import Study, monte_carlo, relative_mse

__version__ = "0.1.0"

__all__ = [
    "BoxedIn",
    "CannotFit",
    "Design",
    "MinSpacing",
    "Model",
    "Partition",
    "Posterior",
    "Prior",
    "Study",
    "aperture",
    "arrays",
    "bins",
    "bounds",
    "centre",
    "continuous_greedy",
    "disc",
    "gain_curve",
    "greedy",
    "grid",
    "lazy_greedy",
    "monte_carlo",
    "optimize",
    "outside",
    "read_positions",
    "read_scenes",
    "rectangle",
    "refine",
    "relative_mse",
    "robust",
    "scene",
    "scene_coefficients",
    "spiral",
    "write_positions",
]
