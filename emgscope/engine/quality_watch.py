"""Follows the signal quality of each EMG channel."""

import collections
import math

from emgscope.dsp.quality import Quality, assess
from emgscope.engine.pipeline import Signal
from emgscope.engine.session import Session

_WINDOW_S = 3.0
# Faster signals are thinned to this, which changes no finding and saves a frame.
_AMPLE_RATE = 20_000
# Rest noise is the lowest of this many looks, which outlasts any held contraction.
_LOOKS_KEPT = 90


class QualityWatch:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._quietest: dict[int, collections.deque[float]] = collections.defaultdict(
            lambda: collections.deque(maxlen=_LOOKS_KEPT)
        )
        self._plan = session.plan

    def look(self, position: int, which: slice = slice(None)) -> dict[int, Quality]:
        """Judge some EMG channels over the seconds before `position`, by row. Empty while that is too soon."""
        info, traces, plan = self._session.info, self._session.traces, self._session.plan
        if (plan.settling, plan.input_kind) != (self._plan.settling, self._plan.input_kind):
            self._plan = plan
            self._quietest.clear()
        start = max(position - round(_WINDOW_S * info.rate), plan.settling)
        chosen = list(enumerate(info.emg_rows))[which]
        if not chosen or position - start < max(0.75 * info.rate, 2):
            return {}
        step = math.ceil(info.rate / _AMPLE_RATE)
        raw, filtered = (
            traces.read(signal, start, position)[:, ::step] for signal in (Signal.RAW, Signal.FILTERED)
        )
        found = {}
        for index, row in chosen:
            known = min(self._quietest[row], default=math.nan)
            found[row] = assess(
                raw[row], filtered[index], info.rate / step, info.channels[row], plan.input_kind, known
            )
            # Only what this look found by itself is kept, so that an old low value runs out.
            if math.isfinite(found[row].quietest):
                self._quietest[row].append(found[row].quietest)
        return found
