"""The example of docs/plugins.md, installed and run as its reader would."""

import os
import subprocess
import sys

import numpy as np
import pytest

import emgscope
from tests.rigs.plugin_example import example_files

# pip would fetch its build tools, so setuptools lays the module and its metadata out itself.
SETUP = "import setuptools; setuptools.setup()"


def python(*arguments, **how):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **how)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_example_installs_and_records(tmp_path):
    source, site = tmp_path / "emgscope-sine", tmp_path / "site"
    source.mkdir()
    site.mkdir()
    for name, text in example_files().items():
        (source / name).write_text(text, "utf-8")
    python("-c", SETUP, "egg_info", "--egg-base", site, "build_py", "--build-lib", site, cwd=source)

    paths = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    command = ("record", "sine", "-o", tmp_path / "sine.tdms", "--seconds", "0.2", "--option", "hertz=50")
    python("-m", "emgscope", *command, env={**os.environ, "PYTHONPATH": paths})

    recording = emgscope.read(tmp_path / "sine.tdms")
    assert recording.rate == 1000
    expected = 100e-6 * np.sin(2 * np.pi * 50 * np.arange(200) / 1000)
    assert np.asarray(recording.data)[0] == pytest.approx(expected, abs=1e-10)
