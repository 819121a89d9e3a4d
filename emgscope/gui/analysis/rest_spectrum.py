"""Keeps the rest spectrum behind the live one."""

from typing import TYPE_CHECKING

from emgscope.engine.analysis.rest_spectrum import RestTracker
from emgscope.gui.analysis.follower import Follower
from emgscope.gui.qt import Controller

if TYPE_CHECKING:
    from emgscope.gui.window import MainWindow


class RestSpectrum(Controller):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self.shown, self._seen = window, False, 0
        self._follower = Follower(
            window.bench,
            window.jobs,
            "Finding the rest spectrum",
            RestTracker,
            lambda settings: (settings.spectrum, settings.detection),
            lambda: self.shown,
        )
        self._follower.replaced.connect(self._replaced)
        window.bench.slow_tick.connect(self._follow)

    def toggle(self) -> None:
        self.shown = not self.shown
        self._follower.check()
        if self.shown:
            self._window.show_dock("spectrum")
            self._window.bench.notify("The dotted curve behind the spectrum is that of the relaxed muscle.")

    def _follow(self) -> None:
        if self._seen != self._follower.position:
            self._hand_over()

    def _hand_over(self) -> None:
        tracker, rest, self._seen = (
            self._follower.tracker,
            self._window.spectrum.rest,
            self._follower.position,
        )
        rest.clear()
        if tracker:
            rest.update((index, (tracker.hertz, density)) for index, density in enumerate(tracker.density))

    def _replaced(self) -> None:
        self._hand_over()
        self._window.measurer.measured.emit()
        if self._follower.problem:
            self._window.bench.notify(self._follower.problem, "warning")
