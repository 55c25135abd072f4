"""Times the product beside scikit-learn and pandas, on the same data and threads.

    python benches/speed.py [--large] [--couples FILE] [CLAIMS.csv ...]

It needs NumPy, pandas and scikit-learn, and builds the product itself. Each CLAIMS file has only
positive amount columns. --large adds a million and ten million rows, and takes about ten minutes.
"""

import argparse
import os
import re
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/fit"

COUPLES_INCOMPLETE = [
    "--censored=Male=MaleAlive",
    "--censored=Female=FemaleAlive",
    "--truncated-below=Male=MaleEntry",
    "--truncated-below=Female=FemaleEntry",
]

# The size of the pass that the `estep` benchmark times.
PASS_ROWS = 100_000
PASS_COMPONENTS = 16

# The peer is timed with and without this many more iterations, so that its start cancels.
PEER_ITERATIONS = 20

# From here on the peer's sweep is too slow to repeat.
MANY_ROWS = 50_000


def median_seconds(runs: int, work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(runs))


def cargo(*words: str) -> str:
    run = subprocess.run(["cargo", *words], cwd=ROOT, check=True, capture_output=True, text=True)
    return run.stdout


def lognormal(rows: int, sigmas: list[float]) -> pd.DataFrame:
    """Amounts to the cent, whose logs all have correlation one half."""
    width = len(sigmas)
    correlation = 0.5 + 0.5 * np.eye(width)
    scores = np.random.default_rng(1).multivariate_normal(np.zeros(width), correlation, rows)
    amounts = np.exp(8 + scores * sigmas).round(2)
    return pd.DataFrame(amounts).add_prefix("X")


def simulated_file(folder: str, rows: int, width: int) -> Path:
    path = Path(folder, f"lognormal-{rows}.csv")
    lognormal(rows, [1.3, 1.0, 0.8, 1.1][:width]).to_csv(path, index=False)
    return path


def fit(path: Path, *options: str) -> int:
    """Runs the command without its report, and returns its peak memory in kB."""
    with tempfile.TemporaryDirectory() as out:
        command = [str(BINARY), str(path), "--no-report", "--out", out, *options]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"this failed: {' '.join(command)}")
        return usage.ru_maxrss


def peer_pass_nanoseconds(width: int) -> float:
    """For each row and component, on one thread."""
    logs = np.log(lognormal(PASS_ROWS, [1.0] * width).to_numpy())

    def seconds(iterations: int) -> float:
        peer = GaussianMixture(
            PASS_COMPONENTS,
            covariance_type="diag",
            max_iter=iterations,
            tol=0,
            init_params="random_from_data",
        )
        return median_seconds(3, lambda: peer.fit(logs))

    with threadpool_limits(1):
        per_pass = (seconds(1 + PEER_ITERATIONS) - seconds(1)) / PEER_ITERATIONS
    return 1e9 * per_pass / (PASS_ROWS * PASS_COMPONENTS)


def one_pass() -> None:
    printed = cargo("bench", "--bench", "estep")
    print(printed)
    for width in (2, 12):
        peer = peer_pass_nanoseconds(width)
        for name, own in re.findall(rf"pass {width} columns (.+): (.+)", printed):
            comparison = f"{own} ns against {peer:.1f}, {peer / float(own):.1f}× faster"
            print(f"one pass, {width} columns, {name}: {comparison}")


def plain_price(path: Path) -> tuple[float, float]:
    """The seconds that `fit price` takes on the default fit, and the model's megabytes."""
    quietly = partial(subprocess.run, check=True, capture_output=True)
    with tempfile.TemporaryDirectory() as out:
        model = Path(out, "model.json")
        quietly([BINARY, path, "--no-report", "--out", out])
        seconds = median_seconds(3, lambda: quietly([BINARY, "price", model]))
        return seconds, model.stat().st_size / 1e6


def whole_fit(path: Path) -> float:
    logs = np.log(pd.read_csv(path).to_numpy())

    def sweep() -> float:
        fits = (GaussianMixture(size, n_init=2, random_state=0).fit(logs) for size in range(1, 9))
        return min(float(peer.bic(logs)) for peer in fits)

    own = median_seconds(3, lambda: fit(path))
    peer = median_seconds(3 if len(logs) < MANY_ROWS else 1, sweep)
    print(f"{path.name} {logs.shape}: {own:.2f} s against {peer:.2f}, {peer / own:.2f}× faster")

    price, megabytes = plain_price(path)
    print(f"  model.json has {megabytes:.2f} MB, and `fit price` takes {price:.2f} s")

    printed = cargo("bench", "--bench", "stages", "--", str(path.resolve()))
    stages = dict(re.findall(r"(\w+): (.+)", printed))
    reading = median_seconds(5, lambda: pd.read_csv(path))
    print(f"  seconds: {stages}; pandas reads it in {reading:.4f}", flush=True)
    return own


def incomplete_fit(couples: Path) -> None:
    fit_lives = partial(fit, couples, "--columns=Male,Female")
    plain = median_seconds(3, fit_lives)
    full = median_seconds(3, partial(fit_lives, *COUPLES_INCOMPLETE))
    print(f"{couples.name}: {full:.2f} s, {full / plain:.1f}× the {plain:.2f} s taken as complete")


def large_fits(folder: str) -> None:
    million = whole_fit(simulated_file(folder, 1_000_000, 4))

    path = simulated_file(folder, 10_000_000, 4)
    start = time.perf_counter()
    gigabytes = fit(path) / 1e6
    seconds = time.perf_counter() - start

    growth = seconds / million
    print(f"ten million rows: {seconds:.1f} s, {growth:.1f}× a million; {gigabytes:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("claims", nargs="*", type=Path)
    parser.add_argument("--couples", type=Path, default=ROOT / "data/couples-simulated.csv")
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()

    warnings.simplefilter("ignore")
    cargo("build", "--release")
    one_pass()
    incomplete_fit(arguments.couples)

    with tempfile.TemporaryDirectory() as folder:
        simulated = [simulated_file(folder, 2000, 2), simulated_file(folder, 100_000, 4)]
        for path in [*arguments.claims, *simulated]:
            whole_fit(path)
        if arguments.large:
            large_fits(folder)


if __name__ == "__main__":
    main()
