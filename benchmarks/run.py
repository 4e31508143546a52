"""Time everything that docs/performance.md reports, and print it as Markdown.

python -m benchmarks.run [greedy] [scaling] [optimize] [planar] [explorers]
"""

import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import sensarray_nb as sa
from sensarray_nb import paper

from . import peers
from .peers import Case, Floats


def line(n_sites: int) -> Case:
    return Case(np.linspace(-3.5, 3.5, n_sites))


def plane() -> Case:
    return Case(sa.rectangle(20, 20, 0.1), 64, 64)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed(side: Callable[[Case], Floats], case: Case) -> tuple[float, float]:
    """The median time of 3 to 200 runs after a warm-up, and the information found."""
    information = case.model().information(side(case))
    times: list[float] = []
    while len(times) < 3 or (sum(times) < 2 and len(times) < 200):
        times.append(seconds(partial(side, case)))
    return statistics.median(times), information


def process_megabytes(case: str) -> float:
    """The peak resident memory of a new Python process that designs the case (Linux only)."""
    script = (
        f"from benchmarks.run import *; peers.ours({case});"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    if sys.platform != "linux":
        return float("nan")
    return int(subprocess.check_output([sys.executable, "-c", script])) * 1024 / 1e6


def greedy() -> None:
    libraries = [("submodlib", peers.submodlib), ("PySensors QR", peers.pysensors)]
    baseline, million = [("baseline", peers.baseline)], line(1_000_001)
    header("case", "side", "time (ms)", "time / ours", "information (nats)")
    for name, case, sides in [
        ("113 sites", line(113), baseline + libraries),
        ("7,001 sites", line(7001), baseline + libraries),
        ("35,001 sites", line(35_001), baseline + libraries[1:]),
        ("1,000,001 sites", million, [("floor", peers.floor(million))]),
        ("500 sensors, 8,001 sites", Case(np.linspace(-250, 250, 8001), 500, 2000), baseline),
    ]:
        ours, information = timed(peers.ours, case)
        row(name, "**sensarray_nb**", f"{ours * 1e3:,.2f}", 1, f"{information:.4f}")
        for label, side in sides:
            theirs, information = timed(side, case)
            row("", label, f"{theirs * 1e3:,.2f}", f"{theirs / ours:,.2f}", f"{information:.4f}")
    print(f"\nWhole process on 1,000,001 sites: {process_megabytes('line(1_000_001)'):.0f} MB")


def scaling() -> None:
    from sensarray_nb import plots

    header("sites", "time (ms)", "× the row above", "peak arrays (MB)", "× the row above")
    sizes, times, peaks = [101, 1001, 10_001, 100_001, 1_000_001], [], []
    for size in sizes:
        times.append(timed(peers.ours, line(size))[0] * 1e3)
        tracemalloc.start()
        peers.ours(line(size))
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        growth = [f"{v[-1] / v[-2]:.1f}" if len(v) > 1 else "" for v in (times, peaks)]
        row(f"{size:,}", f"{times[-1]:.2f}", growth[0], f"{peaks[-1]:.1f}", growth[1])
    curves = {
        "sensarray_nb": times,
        "baseline": [timed(peers.baseline, line(n))[0] * 1e3 for n in sizes[:4]] + [np.nan],
        "floor": [timed(peers.floor(line(n)), line(n))[0] * 1e3 for n in sizes],
    }
    figure, [ax] = plots.panels()
    plots.curves(sizes, curves, "sites", "time from prior to design (ms)", log="xy", ax=ax)
    figure.savefig(Path(__file__).parents[1] / "docs" / "scaling.png")


def optimize() -> None:
    header("case", "optimum (nats)", "proved", "time (s)", "gap after 1 s")
    total = 0.0
    for name, rules in ("aperture", []), ("matroid", paper.matroid()):
        for snr_db in paper.SNRS_DB:
            model = paper.model(snr_db)
            solve = partial(sa.optimize, model, paper.SITES, 11, constraints=rules, progress=False)
            start = time.perf_counter()
            best = solve(time_limit=None)
            total += (took := time.perf_counter() - start)
            quick = solve(time_limit=1)
            gap = f"{quick.upper_bound / quick.information - 1:.2%}"
            row(
                f"{name}, {snr_db} dB",
                f"{best.information:.6f}",
                best.proved_optimal,
                f"{took:.2f}",
                gap,
            )
    print(f"\nAll ten: {total:.1f} s")
    fine = partial(sa.optimize, paper.model(5), line(35_001).sites, 11, time_limit=1)
    print(f"35,001 sites with time_limit=1: {seconds(fine):.2f} s")


def planar() -> None:
    header("64 sensors, 129 × 129 modes", "time (s)", "whole process (MB)")
    row(
        "201 × 201 grid",
        f"{timed(peers.ours, plane())[0]:.2f}",
        f"{process_megabytes('plane()'):.0f}",
    )
    irregular = timed(peers.ours, Case(sa.spiral(40_401, 10), 64, 64))[0]
    memory = process_megabytes("Case(sa.spiral(40_401, 10), 64, 64)")
    row("40,401 irregular sites", f"{irregular:.2f}", f"{memory:.0f}")


def explorers() -> None:
    """From new values to PNG bytes. Each control is moved in turn, to a value not seen before."""
    from sensarray_nb import explorers as book

    header("explorer", "median (ms)", "slowest control (ms)")
    for name in book.__all__:
        explorer = getattr(book, name)()
        explorer.render(**explorer.defaults)
        times = [
            seconds(partial(explorer.render, **explorer.defaults | {control.name: control.nudged}))
            for control in explorer.controls
        ]
        row(name, f"{statistics.median(times) * 1e3:.0f}", f"{max(times) * 1e3:.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (greedy, scaling, optimize, planar, explorers)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()!r}: choose from {', '.join(parts)}")
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
