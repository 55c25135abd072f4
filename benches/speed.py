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
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
COUPLES = ["--censored=Male=MaleAlive", "--censored=Female=FemaleAlive"]
COUPLES += ["--truncated-below=Male=MaleEntry", "--truncated-below=Female=FemaleEntry"]


def median_seconds(runs: int, work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(runs))


def cargo(*words: str) -> str:
    return subprocess.run(["cargo", *words], cwd=ROOT, check=True, capture_output=True, text=True).stdout


def lognormal(rows: int, sigmas: list[float]) -> pd.DataFrame:
    logs = np.random.default_rng(1).multivariate_normal(np.zeros(len(sigmas)), 0.5 + 0.5 * np.eye(len(sigmas)), rows)
    return pd.DataFrame(np.exp(8 + logs * sigmas).round(2)).add_prefix("X")


def fit(path: Path, *options: str) -> int:
    """Runs the command without its report, and returns its peak memory in kB."""
    with tempfile.TemporaryDirectory() as out:
        command = [str(ROOT / "target/release/fit"), str(path), "--no-report", "--out", out, *options]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"this failed: {' '.join(command)}")
        return usage.ru_maxrss


def one_pass() -> None:
    printed = cargo("bench", "--bench", "estep")
    print(printed)
    for width in (2, 12):
        logs = np.log(lognormal(100_000, [1.0] * width).to_numpy())

        def iterate(count: int, logs: np.ndarray = logs) -> float:
            peer = GaussianMixture(16, covariance_type="diag", max_iter=count, tol=0, init_params="random_from_data")
            return median_seconds(3, lambda: peer.fit(logs))

        with threadpool_limits(1):
            peer = (iterate(21) - iterate(1)) / 20 / 1.6e6 * 1e9
        for name, own in re.findall(rf"pass {width} columns (.+): (.+)", printed):
            print(f"one pass, {width} columns, {name}: {own} ns against {peer:.1f}, {peer / float(own):.1f}× faster")


def whole_fit(path: Path) -> float:
    logs = np.log(pd.read_csv(path).to_numpy())

    def sweep() -> float:
        fits = (GaussianMixture(size, n_init=2, random_state=0).fit(logs) for size in range(1, 9))
        return min(float(peer.bic(logs)) for peer in fits)

    own, peer = median_seconds(3, lambda: fit(path)), median_seconds(3 if len(logs) < 50_000 else 1, sweep)
    print(f"{path.name} {logs.shape}: {own:.2f} s against {peer:.2f}, {peer / own:.2f}× faster")
    stages = dict(re.findall(r"(\w+): (.+)", cargo("bench", "--bench", "stages", "--", str(path.resolve()))))
    print(f"  seconds: {stages}; pandas reads it in {median_seconds(5, lambda: pd.read_csv(path)):.4f}", flush=True)
    return own


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("claims", nargs="*", type=Path)
    parser.add_argument("--couples", type=Path, default=ROOT / "data/couples-simulated.csv")
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    cargo("build", "--release")
    one_pass()
    plain, full = (
        median_seconds(3, lambda extra=extra: fit(arguments.couples, "--columns=Male,Female", *extra))  # type: ignore[misc]
        for extra in ([], COUPLES)
    )
    print(f"{arguments.couples.name}: {full:.2f} s, {full / plain:.1f}× the {plain:.2f} s taken as complete")
    with tempfile.TemporaryDirectory() as folder:

        def simulated(rows: int, width: int) -> Path:
            path = Path(folder, f"lognormal-{rows}.csv")
            lognormal(rows, [1.3, 1.0, 0.8, 1.1][:width]).to_csv(path, index=False)
            return path

        for path in [*arguments.claims, simulated(2000, 2), simulated(100_000, 4)]:
            whole_fit(path)
        if arguments.large:
            million, path, peaks = whole_fit(simulated(1_000_000, 4)), simulated(10_000_000, 4), []
            seconds = median_seconds(1, lambda: peaks.append(fit(path)))
            print(f"ten million rows: {seconds:.1f} s, {seconds / million:.1f}× a million; {peaks[0] / 1e6:.2f} GB")


if __name__ == "__main__":
    main()
