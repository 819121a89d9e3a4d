"""The serial amplifier as a Device: a port, the protocol found on it, and the way to volts."""

import contextlib
import itertools
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from emgscope.devices.front_end import FrontEnd, Options
from emgscope.devices.serial.description import choose_rate, describe_signals
from emgscope.devices.serial.detection import Detector, nonsense
from emgscope.devices.serial.listener import Listener
from emgscope.devices.serial.port import Port
from emgscope.devices.serial.protocols import COMMON_BAUDS, PROTOCOLS, firmware
from emgscope.devices.serial.protocols.base import Decoder, Format, Protocol
from emgscope.devices.timeline import Frames, Timeline
from emgscope.model.errors import ConnectionLost, DeviceError
from emgscope.model.stream import Block, Marker, StreamInfo

_NONSENSE_AFTER_S = 0.5
_REPEAT_NOTICE_S = 5.0


@dataclass(frozen=True)
class _Setup:
    """What the first open found out. Later ones reuse it, so that a recording can go on."""

    protocol: Protocol
    baud: int
    format: Format
    front_end: FrontEnd
    info: StreamInfo


class SerialDevice:
    def __init__(self, address: str, options: Options) -> None:
        self._address, self._options = address, options
        self._setup: _Setup | None = None
        self._port: Port | None = None
        self._farewell = b""
        self._reader: _Reader | None = None

    def open(self, stop: threading.Event) -> StreamInfo:
        self.close()
        protocols, bauds = self._candidates()
        self._port = Port(self._address, bauds[0], stop)
        listener = Listener(self._port, stop)
        try:
            protocol = Detector(listener, protocols, bauds).detect()
            self._farewell = protocol.farewell
            self._setup = self._start(protocol, listener)
        except BaseException as error:
            self.close()
            if listener.lost and isinstance(error, DeviceError):
                raise listener.lost from None
            raise
        self._reader = _Reader(self._setup, listener)
        return self._setup.info

    def read(self) -> Block:
        if self._reader is None:
            raise DeviceError(f"{self._address} is not connected. Connect it first.")
        return self._reader.read()

    def close(self) -> None:
        port, farewell = self._port, self._farewell
        self._port, self._reader, self._farewell = None, None, b""
        if port is not None:
            if farewell:
                with contextlib.suppress(DeviceError):
                    port.write(farewell)
            port.close()

    @property
    def drives_servo(self) -> bool:
        """Whether the board was found to run the emgscope sketch."""
        return self._setup is not None and self._setup.protocol is firmware.PROTOCOL

    def send_pulse(self, pulse_us: float, rest_us: float) -> None:
        """Set the servo's pulse, and the one it falls back to when commands stop. Any thread may call it."""
        port = self._port
        if port is None or self._reader is None:
            raise DeviceError(f"{self._address} is not connected, so it cannot drive a servo. Connect it.")
        if not self.drives_servo:
            raise DeviceError(
                f"The board on {self._address} cannot drive a servo. Load the emgscope sketch onto it, "
                "or send the commands to another port."
            )
        port.write(firmware.servo_command(pulse_us, rest_us))

    def _candidates(self) -> tuple[list[Protocol], tuple[int, ...]]:
        if self._setup is not None:
            return [self._setup.protocol], (self._setup.baud,)
        chosen = PROTOCOLS.get(self._options.get("protocol", "auto"))
        protocols = [chosen] if chosen else [each for each in PROTOCOLS.values() if each.framed]
        if baud := self._options.get("baud"):
            return protocols, (baud,)
        if chosen and not chosen.framed:
            return protocols, chosen.bauds
        return protocols, tuple(dict.fromkeys(itertools.chain(chosen.bauds if chosen else (), COMMON_BAUDS)))

    def _start(self, protocol: Protocol, listener: Listener) -> _Setup:
        known = self._setup
        found = protocol.start(listener, self._options, known.format if known else None)
        if known and found.continues(known.format):
            return replace(known, format=found)
        rate, rate_warnings = choose_rate(found, listener, self._options)
        signals, signal_warnings = describe_signals(found, self._options)
        front_end = FrontEnd(signals, rate, self._options, found.gain)
        warnings = (*found.warnings, *rate_warnings, *signal_warnings)
        info = front_end.describe(f"{found.title} on {self._address}", warnings)
        return _Setup(protocol, listener.port.baud, found, front_end, info)


class _Reader:
    """One connection's way from bytes to blocks. It begins with what was heard while opening."""

    def __init__(self, setup: _Setup, listener: Listener) -> None:
        self._port, self._front_end, self._rate = listener.port, setup.front_end, setup.info.rate
        self._decoder: Decoder = setup.format.decoder()
        self._timeline = Timeline(self._rate, setup.format.wrap)
        self._backlog = list(listener.chunks())
        self._fault: ConnectionLost | None = listener.lost
        self._junk_since: float | None = None
        self._noticed_at = -_REPEAT_NOTICE_S

    def read(self) -> Block:
        if self._backlog:
            backlog, self._backlog = self._backlog, []
            return self._concatenate([self._decode(data, at) for at, data in backlog])
        if self._fault is None:
            try:
                return self._decode(self._port.read(), time.perf_counter())
            except ConnectionLost as error:
                self._fault = error
        if self._timeline.holds_samples:
            return self._in_volts(self._timeline.flush())
        raise self._fault

    def _decode(self, data: bytes, now: float) -> Block:
        frames = self._decoder.feed(data)
        if frames.reconfigured:
            self._fault = ConnectionLost(f"The board on {self._port.name} has restarted. Check its power.")
        return self._in_volts(self._timeline.add(frames, now), self._notice(frames, now))

    def _in_volts(self, block: Block, notice: str = "") -> Block:
        return Block(self._front_end.to_skin(block.samples), block.markers, notice)

    def _notice(self, frames: Frames, now: float) -> str:
        notice = frames.notice
        if len(frames):
            self._junk_since = None
        elif frames.junk and self._junk_since is None:
            self._junk_since = now
        elif frames.junk and self._junk_since is not None and now - self._junk_since > _NONSENSE_AFTER_S:
            notice = notice or nonsense(self._port.name, [self._port.baud] if self._port.has_baud else [])
        if not notice or now - self._noticed_at < _REPEAT_NOTICE_S:
            return ""
        self._noticed_at = now
        return notice

    def _concatenate(self, blocks: list[Block]) -> Block:
        starts = itertools.accumulate((block.samples.shape[1] / self._rate for block in blocks), initial=0.0)
        markers = tuple(
            Marker(start + marker.time_s, marker.label)
            for start, block in zip(starts, blocks, strict=False)
            for marker in block.markers
        )
        # Nonsense that came before the samples, as at a baud rate that was tried and left, is no news.
        notice = next((block.notice for block in blocks if block.notice and block.samples.size), "")
        self._noticed_at = self._noticed_at if notice else -_REPEAT_NOTICE_S
        return Block(np.concatenate([block.samples for block in blocks], axis=1), markers, notice)
