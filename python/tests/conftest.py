import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import fbpc


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def layer():
    """Its solution is u = tanh(P x)."""
    return fbpc.Problem("P = 1; let gap = 1 - u; u'' + 2*P*u*u' = 0; u(0) = 0; u(inf) = 1")


@pytest.fixture
def command():
    def run(*arguments, text=""):
        words = [sys.executable, "-m", "fbpc", *map(str, arguments)]
        return subprocess.run(words, input=text, capture_output=True, encoding="utf-8", check=False)

    return run


@pytest.fixture
def script(tmp_path):
    """Runs code in an interpreter of its own, which must end well, and gives what it prints."""

    def run(code):
        words = [sys.executable, "-c", textwrap.dedent(code)]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=600, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
