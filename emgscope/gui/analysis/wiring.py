"""Adds the analysis and control docks to the window. Nothing of theirs is loaded until one is opened."""

import functools
import importlib
from typing import TYPE_CHECKING, cast

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from emgscope.engine.analysis.named import with_names, without_channels
from emgscope.gui.commands import Command
from emgscope.gui.qt import Controller
from emgscope.gui.shell import BOTTOM
from emgscope.model.settings import Settings

if TYPE_CHECKING:
    from emgscope.gui.analysis.control_panel import ControlPanel
    from emgscope.gui.analysis.rest_spectrum import RestSpectrum
    from emgscope.gui.window import MainWindow

# The dock `name` shows the class NamePanel from the module name_panel.
_PANELS = {
    "contractions": "Shade, count and list the contractions",
    "features": "IEMG, MAV, RMS, ZC, SSC, WAMP and WL, as trends and as a table",
    "spectrogram": "The spectrum over time, with its power and its mean, median and peak frequency",
    "fatigue": "The trend of median frequency while the muscle works",
    "movement": "Joint angle and velocity, and how the features go with them",
    "torque": "Estimate torque from a fit to known loads or to a force channel",
    "control": "Let a muscle drive a drawn arm or a motor",
}
_HEIGHT_SHARE = 0.36


class AnalysisFeatures(Controller):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._bench = window, window.bench
        self._rest: RestSpectrum | None = None
        self._names: list[str] = []
        self._left_behind: Settings | None = None
        for number, (name, tip) in enumerate(_PANELS.items(), 1):
            make = functools.partial(self._make, name)
            window.add_panel(
                name, name.capitalize(), make, BOTTOM, menu="Analysis", tip=tip, keys=(f"Alt+{number}",)
            )
            window.commands.actions[name].triggered.connect(functools.partial(self._make_room, name))
        window.commands.add(self._commands())
        self._bench.session_ending.connect(self._note_settings)
        self._bench.session_changed.connect(self._note_names)
        # Queued, so that every panel has heard of the new source before its settings change.
        self._bench.session_changed.connect(self._start_afresh, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        self._bench.channels_changed.connect(self._follow_names)

    def _commands(self) -> list[Command]:
        bench = self._bench
        # fmt: off
        return [
            Command("control_arm", "Analysis", "&Arm the output", "Send commands to the output that Control names",
                    self._arm, enabled=lambda: bench.session and not self._armed(), starts_group=True),
            Command("control_stop", "Analysis", "&Stop the output", "Go to rest and disarm",
                    lambda: self._control().arming.stop(), ("Esc",), enabled=self._armed),
            Command("rest_spectrum", "Analysis", "&Rest spectrum", "Draw the spectrum at rest behind the live one",
                    self._toggle_rest, enabled=lambda: bench.session, checked=lambda: self._rest and self._rest.shown,
                    starts_group=True),
        ]
        # fmt: on

    def _make(self, name: str) -> QWidget:
        module = importlib.import_module(f"{__package__}.{name}_panel")
        return cast(QWidget, getattr(module, f"{name.capitalize()}Panel")(self._window))

    def _make_room(self, name: str) -> None:
        dock, height = self._window.docks[name], round(_HEIGHT_SHARE * self._window.height())
        if not dock.isHidden() and not dock.isFloating():
            self._window.layout().activate()
            if dock.height() < height:
                self._window.resizeDocks([dock], [height], Qt.Orientation.Vertical)

    def _control(self) -> "ControlPanel":
        return cast("ControlPanel", self._window.docks["control"].panel)

    def _armed(self) -> bool:
        return self._window.docks["control"].widget() is not None and self._control().arming.armed

    def _arm(self) -> None:
        self._window.show_dock("control")
        self._make_room("control")
        self._control().arm()

    def _toggle_rest(self) -> None:
        from emgscope.gui.analysis.rest_spectrum import RestSpectrum

        self._rest = self._rest or RestSpectrum(self._window)
        self._rest.toggle()

    def _note_settings(self) -> None:
        self._left_behind = self._bench.settings

    def _start_afresh(self) -> None:
        """The settings pass from one source to the next, but what was measured on the last must not."""
        bench, before = self._bench, self._left_behind
        now, has_own = bench.settings, bench.replay and bench.replay.recording.settings
        analysis = ("features", "detection", "control")
        inherited = (
            before and not has_own and all(getattr(now, part) == getattr(before, part) for part in analysis)
        )
        if inherited and without_channels(now) != now:
            bench.apply(without_channels(now))

    def _note_names(self) -> None:
        session = self._bench.session
        self._names = [channel.name for channel in session.info.channels] if session else []

    def _follow_names(self) -> None:
        bench, before = self._bench, self._names
        self._note_names()
        settings = with_names(bench.settings, dict(zip(before, self._names, strict=False)))
        if settings != bench.settings:
            bench.apply(settings)
