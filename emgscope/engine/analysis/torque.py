"""Torque from the envelope, by a fit to known loads or to a force channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgscope.dsp.fits import Fit, fit_line, fit_power_law
from emgscope.dsp.plan import ChainPlan
from emgscope.engine.analysis.basis import Basis, Tracker, track
from emgscope.engine.analysis.features import feature_windows
from emgscope.engine.analysis.series import Series
from emgscope.engine.analysis.watching import readable
from emgscope.engine.pipeline import Frame
from emgscope.engine.tables import Span
from emgscope.model.analysis_settings import Torque, TorqueModel
from emgscope.model.arrays import Floats
from emgscope.model.errors import SettingsError
from emgscope.model.montage import find_channel
from emgscope.model.stream import Channel, ChannelKind
from emgscope.model.table import Table

NEWTON_METRES = "N·m"


@dataclass(frozen=True, eq=False)
class Points:
    """What one muscle's torque is fitted to."""

    amplitude: Floats
    torque: Floats
    unit: str

    def fit(self, model: TorqueModel) -> Fit:
        return (fit_line if model is TorqueModel.LINEAR else fit_power_law)(self.amplitude, self.torque)


def chain_text(plan: ChainPlan, channel: Channel) -> str:
    """An amplitude means the same only under the same chain and in the same unit."""
    return "; ".join(filter(None, [*map(str, plan.filters + plan.shapers), channel.unit]))


def force_row(channels: Sequence[Channel], settings: Torque) -> int | None:
    """None means that the known loads are used."""
    names, kinds = [channel.name for channel in channels], [channel.kind for channel in channels]
    if settings.force_channel in names:
        return names.index(settings.force_channel)
    return kinds.index(ChannelKind.FORCE) if ChannelKind.FORCE in kinds and not settings.loads else None


def load_points(settings: Torque, plan: ChainPlan, channel: Channel) -> Points:
    loads = [
        load
        for load in settings.loads
        if (load.muscle, load.chain) == (channel.name, chain_text(plan, channel))
    ]
    return Points(
        np.array([load.amplitude for load in loads]), np.array([load.torque for load in loads]), NEWTON_METRES
    )


class TorqueTracker(Tracker):
    """`means` has the mean envelope of each EMG channel over each feature window, and last the mean force."""

    def __init__(self, basis: Basis, against: str | None = None) -> None:
        offline = self._offline = basis.offline
        info, self._settings = offline.info, offline.settings.features.torque
        self.row = (
            find_channel(against, info.channels) if against else force_row(info.channels, self._settings)
        )
        self._windows = feature_windows(offline.settings.features, info.rate, basis.start)
        self.means = Series(basis, self._windows, len(info.emg_rows) + 1)

    def add(self, frame: Frame) -> None:
        force = np.full_like(frame.raw[0], np.nan) if self.row is None else frame.raw[self.row]
        rows = np.vstack([readable(frame, frame.envelope), force * (self._settings.lever_m or 1)])
        self.means.append(self._windows(rows)[1].mean(axis=-1))

    def points(self, index: int, start: float = 0, stop: float = np.inf) -> Points:
        info = self._offline.info
        if self.row is None:
            return load_points(self._settings, self._offline.plan, info.emg_channels[index])
        amplitude, force = self.means.values[[index, -1], self.means.within(start, stop)]
        unit = info.channels[self.row].unit
        return Points(amplitude, force, f"{unit or 'N'}·m" if self._settings.lever_m else unit)

    def kept(self, index: int) -> tuple[Fit, str] | None:
        """The fit that was kept for this muscle under this chain, and its unit."""
        kept, channel = self._settings.kept, self._offline.info.emg_channels[index]
        if not kept or (kept.muscle, kept.chain) != (channel.name, chain_text(self._offline.plan, channel)):
            return None
        return Fit(kept.a, kept.b, kept.model is TorqueModel.POWER_LAW, kept.rmse), kept.unit

    def in_force(self, index: int, points: Points) -> tuple[Fit, str]:
        """The fit that gives a muscle's estimate, and its unit."""
        return self.kept(index) or (points.fit(self._settings.model), points.unit)


def estimates(span: Span) -> Table:
    tracker, muscles = _tracked(span)
    means, info = tracker.means.values, span.offline.info
    columns, values = ["time_s"], [(tracker.means.ends() - span.start) / info.rate]
    for index, name, points in muscles:
        fit, unit = tracker.in_force(index, points)
        if fit.exists:
            columns.append(f"{name} estimate ({unit})" if unit else f"{name} estimate")
            values.append(fit(means[index]))
    if tracker.row is not None:
        unit = muscles[0][2].unit
        columns.append(f"measured ({unit})" if unit else "measured")
        values.append(means[-1])
    return Table(columns, [np.array(values).T])


def fits(span: Span) -> Table:
    tracker, muscles = _tracked(span)
    rows: list[list[float | str]] = []
    for index, name, points in muscles:
        found = [(model.value, points.fit(model), points.unit) for model in TorqueModel]
        if kept := tracker.kept(index):
            found.append(
                ("kept " + (TorqueModel.POWER_LAW if kept[0].power_law else TorqueModel.LINEAR), *kept)
            )
        rows += [
            [name, model, f.a, f.b, f.rmse, f.r_squared, f.points, unit]
            for model, f, unit in found
            if f.exists
        ]
    return Table(["channel", "model", "a", "b", "rmse", "r_squared", "points", "unit"], [rows])


def _tracked(span: Span) -> tuple[TorqueTracker, list[tuple[int, str, Points]]]:
    tracker, info = track(span, lambda basis: TorqueTracker(basis, span.against)), span.offline.info
    muscles = [
        (index, info.channels[row].name, tracker.points(index))
        for index, row in enumerate(info.emg_rows)
        if row != tracker.row
    ]
    if not any(tracker.in_force(index, points)[0].exists for index, _, points in muscles):
        raise SettingsError(
            "There is nothing to fit torque to. Name a force channel with --against, or add two known loads "
            "in the Torque panel."
        )
    return tracker, muscles
