"""What 100 % means for a muscle."""

from dataclasses import dataclass

from emgscope.model.arrays import Floats
from emgscope.model.stream import InputKind


@dataclass(frozen=True, eq=False)
class Calibration:
    """The raw trials of one muscle, kept so that its reference can follow a change of chain.

    `origin` is shown to the user, as in "Calibrated 14:02". Each of `efforts`, and `rest`, is one row of
    raw samples at `rate`, in `unit`. A typed-in reference has `value`, in `unit`, and no efforts.
    """

    origin: str
    unit: str
    rate: float
    input_kind: InputKind = InputKind.RAW
    efforts: tuple[Floats, ...] = ()
    rest: Floats | None = None
    value: float | None = None


@dataclass(frozen=True)
class Reference:
    """The envelope at 100 % and at rest under one chain, in the channel's unit; NaN if there is none."""

    value: float
    origin: str
    rest: float = 0.0
    calibrated: bool = False
