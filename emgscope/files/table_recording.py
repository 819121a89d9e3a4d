"""Turning a table into a recording."""

import numpy as np

from emgscope.files import meaning
from emgscope.files.align import Track, aligned
from emgscope.files.events import code_changes
from emgscope.files.job import Job
from emgscope.files.limits import MAX_MARKERS, check_channels, check_values
from emgscope.files.table import Column, Roles, Table, assign_roles
from emgscope.files.table_time import grid_for
from emgscope.files.timing import Grid
from emgscope.model.arrays import Floats
from emgscope.model.recording import Recording
from emgscope.model.stream import Marker


def table_recording(job: Job, table: Table) -> Recording:
    roles = assign_roles(job, table)
    check_channels(job.name, len(roles.signals))
    _take_rate_column(table, roles)
    grids = _grids(job, table, roles)
    main = max(grids.values(), key=lambda grid: grid.rows)
    signals = []
    for column, grid in grids.items():
        job.progress(0.9)
        if len(grids) > 1 and meaning.is_event_name(column.name) and np.isnan(column.values).mean() > 0.5:
            continue  # It has a cell only where something happened, so the markers say all of it.
        check_values(job.name, grid.length * len(grids))
        values = grid.spread(_without_holes(job, column, column.values[: grid.rows]))
        # Clocks with different origins say nothing about which channel began first.
        start = grid.start if abs(grid.start - main.start) < main.length / main.rate else main.start
        signals.append((Track(column.channel, grid.rate, len(values), start), values))
        for note in grid.notes:
            job.warn(note)
    return aligned(job, signals, _markers(table, grids, main), table.format)


def _take_rate_column(table: Table, roles: Roles) -> None:
    """A column such as `fs` that repeats the rate, or gives it once."""
    for column in list(roles.signals):
        if len(roles.signals) > 1 and meaning.is_rate_name(column.name):
            low, high = np.nanmin(column.values), np.nanmax(column.values)
            if low == high > 0:
                roles.signals.remove(column)
                table.rate = table.rate or float(low)


def _grids(job: Job, table: Table, roles: Roles) -> dict[Column, Grid]:
    shared_time = roles.times[0] if roles.times else None
    rates = {column.rate for column in roles.signals}
    known: dict[tuple[Column | None, int, float | None], Grid] = {}
    grids = {}
    for column in roles.signals:
        job.progress(0.9)
        time, rows, stated = (
            roles.own_time.get(column, shared_time),
            len(column.values),
            column.rate or table.rate,
        )
        if time and roles.own_time:
            # Some programs fill up the columns of a slow channel with zeros.
            rows = _filled_rows(np.where(time.values == 0, np.nan, time.values))
        elif len(rates) > 1 and column.rate and (time is None or _filled_rows(column.values) < 0.9 * rows):
            time, rows = None, _filled_rows(column.values)
        elif len(rates) > 1:
            stated = max(rate or 0 for rate in rates)
        if (time, rows, stated) not in known:
            known[time, rows, stated] = grid_for(job, table, roles, time, rows, stated)
        grids[column] = known[time, rows, stated]
    return grids


def _filled_rows(values: Floats) -> int:
    return len(values) - int(np.argmax(np.isfinite(values[::-1])))


def _without_holes(job: Job, column: Column, values: Floats) -> Floats:
    """A slow channel in a fast table has a value in every so many rows."""
    known = np.isfinite(values)
    if not 3 <= np.count_nonzero(known) <= 0.55 * len(values) or meaning.is_event_name(column.name):
        return values
    rows = np.flatnonzero(known)
    strides = np.diff(rows)
    if strides.min() < 2 or strides.max() > 1.5 * strides.min() + 1:
        return values
    job.warn(
        f"'{column.name}' has a value in every {np.mean(strides):.3g} rows; those between were interpolated."
    )
    filled = np.interp(np.arange(len(values)), rows, values[rows])
    filled[: max(rows[0] - strides.max(), 0)] = filled[rows[-1] + strides.max() :] = np.nan
    return np.asarray(filled)


def _markers(table: Table, grids: dict[Column, Grid], main: Grid) -> list[Marker]:
    noted = {row for row, _ in table.notes}
    notes = table.notes + [(row, "Time restarts") for row in main.joins if row not in noted]
    markers = [Marker(main.seconds_at(row), label) for row, label in notes[: MAX_MARKERS + 1]]
    markers += [Marker(main.start + marker.time_s, marker.label) for marker in table.markers]
    for column, grid in grids.items():
        if meaning.is_event_name(column.name):
            changes = code_changes(column.values[: grid.rows])
            markers += [Marker(grid.seconds_at(row), f"{column.name} {code}") for row, code in changes]
    return markers
