"""The half of a preset that applies to live devices alone."""

from dataclasses import dataclass

from emgscope.model.schema import Checked, param
from emgscope.model.stream import MAX_CHANNELS, MAX_RATE, ChannelKind, InputKind


@dataclass(frozen=True)
class Amplifier(Checked):
    """Each field is the device option of the same name. None, or empty, leaves it to the device.

    `offset_volts` is the converter's input for no signal; `clip_volts` is the highest output that the
    amplifier can give, where that is below the converter's reference.
    """

    rate: float | None = param(None, "Sample rate", "Hz", 0.1, MAX_RATE)
    channel_count: int | None = param(None, "Channels", "", 1, MAX_CHANNELS)
    gain: float | None = param(None, "Gain", "", 1e-3, 1e7)
    bits: int | None = param(None, "Converter bits", "", 1, 32)
    reference_volts: float | None = param(None, "Converter reference", "V", 1e-3, 100)
    offset_volts: float | None = param(None, "Offset", "V", -100, 100)
    clip_volts: float | None = param(None, "Clips at", "V", 1e-3, 100)
    input: InputKind | None = param(None, "Kind of input")
    protocol: str | None = param(None, "Protocol")
    baud: int | None = param(None, "Baud rate", "", 50, 20_000_000)
    names: tuple[str, ...] = ()
    kinds: tuple[ChannelKind, ...] = ()
