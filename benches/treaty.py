"""Times one layer beside the Python package `aggregate`, and measures the error of each.

    python benches/treaty.py

It needs `aggregate`, and builds the product itself. The product is timed as a whole command, which
also starts a process, reads the model and prices the gross and the net.
"""

import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from aggregate import build

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/fit"
RUNS = 21

WEIGHTS = [0.55, 0.28, 0.12, 0.04, 0.01]
SHAPES = [1, 3, 8, 20, 45]
SCALE = 10_000
CLAIMS = 25
LIMIT = 200_000
ATTACHMENT = 150_000
LEVEL = 0.995

# The mean, VaR and TVaR, from three FFT grids with extrapolation and from Panjer's recursion.
REFERENCE = [102_625.9032, 545_471.8931, 626_937.1635]

# The peer's default number of points, with a step that divides the layer and spans the gross.
LOG2_POINTS = 16
STEP = 50


def ours(model: Path) -> list[float]:
    line = [str(BINARY), "treaty", str(model), f"--frequency=poisson:{CLAIMS}", "--json"]
    line += [f"--layer={LIMIT}xs{ATTACHMENT}", f"--level={LEVEL}"]
    output = subprocess.run(line, check=True, capture_output=True).stdout
    (layer,) = json.loads(output)["layers"]
    return [layer["mean"], layer["levels"][0]["var"], layer["levels"][0]["tvar"]]


def peers() -> list[float]:
    severity = f"{SCALE} * gamma {SHAPES} wts {WEIGHTS}".replace(",", "")
    cover = f"occurrence ceded to {LIMIT} xs {ATTACHMENT}"
    program = f"agg Layer {CLAIMS} claims sev {severity} {cover} poisson"
    year = build(program, log2=LOG2_POINTS, bs=STEP)
    return [year.est_m, year.q(LEVEL), year.tvar(LEVEL)]


def report(name: str, price: Callable[[], list[float]]) -> float:
    """Prints the median time and the largest error, and returns that time."""
    figures = price()
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        price()
        seconds.append(time.perf_counter() - start)

    median = statistics.median(seconds)
    error = max(abs(found / right - 1) for found, right in zip(figures, REFERENCE, strict=True))
    print(f"{name}: {1e3 * median:.1f} ms, largest relative error {error:.0e}")
    return median


def main() -> None:
    subprocess.run(["cargo", "build", "--release", "-p", "erlang-fit"], cwd=ROOT, check=True)
    components = [
        {"weight": weight, "shapes": [shape], "scales": [SCALE]}
        for weight, shape in zip(WEIGHTS, SHAPES, strict=True)
    ]
    document = {"format": "erlang-mixture", "version": 1, "columns": ["Loss"]}

    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.json"
        model.write_text(json.dumps(document | {"components": components}))
        own = report("erlangmix", lambda: ours(model))
    print(f"{report('aggregate', peers) / own:.1f} times faster")


if __name__ == "__main__":
    main()
