"""Compiles the sketch, and the program that simulates an Uno, once for each test run."""

import atexit
import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

from emgscope.model.folders import resource
from tests.rigs.tools import require

_CORE = Path("/usr/share/arduino/hardware")
_PACKAGES = "the packages in .ci/test-packages"


@functools.cache
def _folder():
    folder = Path(tempfile.mkdtemp(prefix="emgscope-avr-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@functools.cache
def build_sketch(board):
    """The ELF file for "uno" or "leonardo", and what the compiler said."""
    require(shutil.which("arduino-builder") and shutil.which("avr-gcc") and _CORE.is_dir(), _PACKAGES)
    output = _folder() / board
    output.mkdir(exist_ok=True)
    said = _run(
        "arduino-builder", "-compile", "-warnings", "all", "-fqbn", f"arduino:avr:{board}",
        "-hardware", _CORE, "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin",
        "-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__",
        "-build-path", output, resource("firmware", "emgscope", "emgscope.ino"),
    )  # fmt: skip
    return output / "emgscope.ino.elf", said


@functools.cache
def build_simulator():
    require(shutil.which("gcc") and Path("/usr/include/simavr/sim_avr.h").exists(), _PACKAGES)
    program = _folder() / "avr_bench"
    _run("gcc", "-O2", "-Wall", "-o", program, Path(__file__).with_name("avr_bench.c"), "-lsimavr", "-lelf")
    return program
