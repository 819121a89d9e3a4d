"""How the time and memory of a CSV export grow with the length of a TDMS file."""

import os
import subprocess
import sys
import time

from tests.benchmarks.harness import ROOT
from tests.benchmarks.long_files import write_tdms


def _cost(seconds):
    path = write_tdms(seconds)
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "emgscope", "export", path, "-o", path.with_suffix(".csv")], cwd=ROOT
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1000


def measure():
    (short_s, short_mb), (long_s, long_mb) = _cost(120), _cost(1200)
    return {
        "2 minutes of 4 x 5 kHz, every column: s": short_s,
        "2 minutes: peak MB": short_mb,
        "20 minutes: times the time": long_s / short_s,
        "20 minutes: times the memory": long_mb / short_mb,
    }
