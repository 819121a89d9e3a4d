"""How the time and memory of a CSV export grow with the length of a TDMS file."""

import re
import subprocess
import sys
import time

from tests.benchmarks.harness import ROOT
from tests.benchmarks.long_files import write_tdms

# The peak that wait4 reports starts from the parent's, so the child reads its own.
_CHILD = (
    "import sys, emgscope.cli as c; assert not c.main(sys.argv[1:]); print(open('/proc/self/status').read())"
)


def _cost(seconds):
    path = write_tdms(seconds)
    command, began = (
        [sys.executable, "-c", _CHILD, "export", path, "-o", path.with_suffix(".csv")],
        time.perf_counter(),
    )
    status = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    return time.perf_counter() - began, int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1000


def measure():
    (short_s, short_mb), (long_s, long_mb) = _cost(120), _cost(1200)
    return {
        "2 minutes of 4 x 5 kHz, every column: s": short_s,
        "2 minutes: peak MB": short_mb,
        "20 minutes: times the time": long_s / short_s,
        "20 minutes: times the memory": long_mb / short_mb,
    }
