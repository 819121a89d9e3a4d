"""Follows the signal quality of each EMG channel."""

import collections

import numpy as np

from emgscope.dsp.quality import Quality, assess
from emgscope.engine.pipeline import Signal
from emgscope.engine.session import Session

_WINDOW_S = 3.0
# Rest noise is the lowest of this many looks, which outlasts any held contraction.
_LOOKS_KEPT = 90


class QualityWatch:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._rest: collections.deque[list[float]] = collections.deque(maxlen=_LOOKS_KEPT)
        self._plan = session.plan

    def look(self, position: int) -> list[Quality] | None:
        """Judge the seconds before `position`. None while there is too little to go by."""
        info, traces, plan = self._session.info, self._session.traces, self._session.plan
        if (plan.settling, plan.input_kind) != (self._plan.settling, self._plan.input_kind):
            self._plan = plan
            self._rest.clear()
        start = max(position - round(_WINDOW_S * info.rate), plan.settling)
        if position - start < max(0.75 * info.rate, 2):
            return None
        raw, filtered = (traces.read(signal, start, position) for signal in (Signal.RAW, Signal.FILTERED))
        known = np.fmin.reduce(self._rest) if self._rest else np.full(len(filtered), np.nan)
        qualities = [
            assess(raw[row], filtered[index], info.rate, info.channels[row], plan.input_kind, known[index])
            for index, row in enumerate(info.emg_rows)
        ]
        # Only what this look found by itself is kept, so that an old low value runs out.
        self._rest.append([quality.quietest for quality in qualities])
        return qualities
