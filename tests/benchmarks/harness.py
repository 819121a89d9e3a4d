"""Runs the real program in a process of its own, with a script that watches and works its window."""

import importlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def in_window(script, words, *arguments, environment=None):
    """What `script(window, *arguments)` returns. It is a generator: it yields seconds to wait, or a condition."""
    task = json.dumps([script.__module__, script.__name__, list(map(str, words)), arguments, time.time()])
    command = [sys.executable, "-m", "tests.benchmarks.harness", task]
    # A warm start has its bytecode cached.
    warm = {"PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | warm | (environment or {}), stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def on_paint(widget, painted):
    """Call `painted` after each time that `widget` is painted."""
    original = type(widget).paintEvent

    def paint(self, event):
        original(self, event)
        if self is widget:
            painted()

    type(widget).paintEvent = paint


def resident_mb():
    import psutil

    return psutil.Process().memory_info().rss / 1e6


def _drive(window, steps):
    from PyQt6.QtCore import QTimer

    def advance(condition=None):
        if condition and not condition():
            QTimer.singleShot(5, lambda: advance(condition))
            return
        try:
            step = next(steps)
        except StopIteration as end:
            print(json.dumps(end.value), flush=True)
            window.close()
        except Exception:
            sys.__excepthook__(*sys.exc_info())
            os._exit(1)
        else:
            QTimer.singleShot(
                0 if callable(step) else round(1000 * step), lambda: advance(step if callable(step) else None)
            )

    advance()


def _main():
    module, name, words, arguments, launched = json.loads(sys.argv[1])
    from PyQt6.QtCore import QSize

    from emgscope.cli import main
    from emgscope.gui.window import MainWindow

    begin = MainWindow.begin

    def begin_watched(window):
        begin(window, QSize(1600, 900))
        window.launched = launched
        _drive(window, getattr(importlib.import_module(module), name)(window, *arguments))

    MainWindow.begin = begin_watched
    sys.exit(main(words))


if __name__ == "__main__":
    _main()
