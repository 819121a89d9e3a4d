"""Adds the analysis and control docks to the window."""

from typing import TYPE_CHECKING

from emgscope.gui.qt import Controller

if TYPE_CHECKING:
    from emgscope.gui.window import MainWindow


class AnalysisFeatures(Controller):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
