"""Times the reading of a million claims beside pandas, in several kinds of file.

    python benches/reading.py

It needs NumPy, pandas and PyArrow, and builds the product itself. The product's time includes the
file's hash, the choice of the amounts and every check of them.
"""

import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from speed import cargo, lognormal, median_seconds

ROWS = 1_000_000
RUNS = 7


def extract() -> pd.DataFrame:
    """Two amounts among the other columns of a policy system."""
    random = np.random.default_rng(1)
    loss, fees = lognormal(ROWS, [1.3, 1.0]).to_numpy().T
    limits = random.choice([50_000, 100_000, 250_000], ROWS)
    return pd.DataFrame(
        {
            "Policy": [f"P{number:08}" for number in random.integers(0, 10**8, ROWS)],
            "Date": np.datetime64("2015-01-01") + random.integers(0, 3650, ROWS),
            "Region": random.choice(["North", "South", "East", "West"], ROWS),
            "Age": random.integers(18, 85, ROWS),
            "Limit": limits,
            "Loss": np.minimum(loss, limits),
            "Fees": fees,
        }
    )


def compare(title: str, path: Path, peer: Callable[[Path], object], *limit: str) -> None:
    printed = cargo("bench", "--bench", "reading", "--", str(path), *limit)
    own = dict(re.findall(r"(\w+): (.+)", printed))
    seconds = median_seconds(RUNS, partial(peer, path))
    print(f"{title}: {own['all']} s, on one thread {own['one']}; pandas {seconds:.4f}", flush=True)


def main() -> None:
    print(f"pandas {pd.__version__}")
    four = lognormal(ROWS, [1.3, 1.0, 0.8, 1.1])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "claims")
        four[["X0"]].to_csv(path, index=False)
        compare("one amount", path, pd.read_csv)

        four.to_csv(path, index=False)
        compare("four amounts", path, pd.read_csv)

        four.to_csv(path, index=False, sep=";", decimal=",", lineterminator="\r\n")
        compare("decimal commas, CR LF", path, partial(pd.read_csv, sep=";", decimal=","))

        (four / 7).to_csv(path, index=False)
        compare("seventeen digits", path, pd.read_csv)

        four.to_parquet(path)
        compare("Parquet", path, pd.read_parquet)

        extract().to_csv(path, index=False)
        compare("an extract", path, pd.read_csv)
        compare("an extract with limits", path, pd.read_csv, "Loss", "Limit")


if __name__ == "__main__":
    main()
