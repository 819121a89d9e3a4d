"""Adds the clinic's commands and windows to the main window."""

from typing import TYPE_CHECKING

from PyQt6.QtCore import QSize
from PyQt6.QtWidgets import QWidget

from emgscope.gui.qt import Controller

if TYPE_CHECKING:
    from emgscope.gui.window import MainWindow


class PatientFeatures(Controller):
    # The names of the commands that go on the toolbar.
    tools: tuple[str, ...] = ()

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)

    def view_for_picture(self, size: QSize) -> QWidget:
        """The patient view at this size, ready to be drawn to a file without being shown."""
        raise NotImplementedError
