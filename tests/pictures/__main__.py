"""Draws screenshots/ again, from the simulator alone: `python -m tests.pictures`."""

import importlib
import os
import tempfile
from pathlib import Path

from emgscope.gui.startup import application

FOLDER = Path(__file__).resolve().parents[2] / "screenshots"

if __name__ == "__main__":
    application(needs_display=False)
    for name in ("scope", "clinic", "analysis"):
        with tempfile.TemporaryDirectory() as home:
            os.environ["EMGSCOPE_HOME"] = home
            importlib.import_module(f"tests.pictures.{name}").make(FOLDER)
    print(f"Wrote the pictures in {FOLDER}")
