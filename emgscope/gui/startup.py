"""Gets Qt going, or says what is missing. Qt by itself would abort the process."""

import atexit
import ctypes
import importlib.util
import logging
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from emgscope.model.errors import Error
from emgscope.model.folders import resource

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QApplication

_WITHOUT_DISPLAY = (
    "Run emgscope on a desktop, or use `emgscope snapshot` and `emgscope export`, which need none."
)
_log = logging.getLogger(__name__)
_app: "QApplication | None" = None


def has_native_display() -> bool:
    return sys.platform in ("win32", "darwin")


def application(needs_display: bool) -> "QApplication":
    global _app
    try:
        from PyQt6.QtCore import qInstallMessageHandler
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        raise _missing_library(error) from error
    running: object = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    arguments = ["emgscope"]
    # On Windows and macOS the offscreen platform has no fonts, and the native one always starts.
    if not has_native_display():
        if needs_display:
            _check_display()
        else:
            arguments += ["-platform", "offscreen"]
    qInstallMessageHandler(_exit_on_fatal)
    _app = QApplication(arguments)
    qInstallMessageHandler(_note)
    # Qt may still speak after Python has gone.
    atexit.register(qInstallMessageHandler, None)
    _app.setApplicationName("emgscope")
    _app.setDesktopFileName("emgscope")
    if sys.platform != "darwin":
        font = _app.font()
        font.setPointSizeF(9)
        _app.setFont(font)
    return _app


def _check_display() -> None:
    if os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb" or os.environ.get("WAYLAND_DISPLAY"):
        return
    if not os.environ.get("DISPLAY"):
        raise Error(f"There is no display to open a window on. {_WITHOUT_DISPLAY}")
    spec = importlib.util.find_spec("PyQt6")
    plug_in = Path(spec.origin or "").parent / "Qt6/plugins/platforms/libqxcb.so" if spec else None
    if plug_in and plug_in.exists():
        try:
            ctypes.CDLL(str(plug_in))
        except OSError as error:
            raise _missing_library(error) from error


def _missing_library(error: Exception) -> Error:
    found = re.search(r"lib[\w+.-]+\.so[\d.]*", str(error).rpartition("/")[2])
    if not found:
        return Error(f"Qt cannot be loaded ({error}). Install emgscope again.")
    packages = resource("debian-libraries.txt").read_text(encoding="utf-8").split()
    return Error(
        f"Qt needs the system library {found[0]}, which is missing. On Debian or Ubuntu, run: "
        f"sudo apt-get install {' '.join(packages)}"
    )


def _note(kind: object, context: object, message: str | None) -> None:
    if "propagateSizeHints" not in str(message):  # The offscreen platform says this of every window.
        _log.info("Qt: %s", message)


def _exit_on_fatal(kind: object, context: object, message: str | None) -> None:
    if getattr(kind, "name", "") == "QtFatalMsg":
        display = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY") or "none"
        print(
            f"emgscope: Qt cannot open the display ({display}). {_WITHOUT_DISPLAY}",
            file=sys.stderr,
            flush=True,
        )
        os._exit(1)
