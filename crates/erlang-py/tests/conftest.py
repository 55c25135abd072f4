import json
import subprocess
from pathlib import Path

import erlangmix
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def data():
    return ROOT / "data"


@pytest.fixture(scope="session")
def command():
    def run(*words):
        line = ["cargo", "run", "--quiet", "--", *map(str, words), "--json"]
        return json.loads(subprocess.run(line, cwd=ROOT, check=True, capture_output=True).stdout)

    return run


@pytest.fixture(scope="session")
def lives(data):
    return erlangmix.load(data / "models/three-lives.json")


@pytest.fixture
def random():
    return np.random.default_rng(3)


@pytest.fixture
def amounts(random):
    return random.gamma(2, 400, 300).round(2)
