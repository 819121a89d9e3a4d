"""Finds which protocol a port speaks, and at which baud rate."""

import itertools
import time
from collections.abc import Sequence

from emgscope.devices.serial.listener import Listener
from emgscope.devices.serial.protocols.base import Protocol
from emgscope.devices.serial.protocols.text_layout import is_text
from emgscope.model.errors import DeviceError

# Opening a port restarts an Uno, whose bootloader should be left alone.
BOOT_S = 2.0
# Older Chords firmware acts only after a second with no input.
ANSWER_S = 1.2
GIVE_UP_S = 10.0
NONSENSE_S = 3.5
_DWELL_S = 0.3
_ENOUGH_BYTES = 2048
_TEXT_PAUSE_S = 2.2


def nonsense(port: str, bauds: Sequence[int]) -> str:
    """The message for bytes that no decoder understands. A link with no baud rate has empty `bauds`."""
    if not bauds:
        return f"Bytes arrive from {port} but make no sense. Check the protocol (--protocol)."
    others = f", nor at {', '.join(map(str, bauds[1:]))}" if bauds[1:] else ""
    return (
        f"Bytes arrive on {port} but make no sense at {bauds[0]} baud{others}. "
        "Set the baud rate (--baud) and the protocol (--protocol) that the board uses."
    )


class Detector:
    """Listens while bytes come, trying each baud rate in turn. Only a silent port is asked who it is."""

    def __init__(self, listener: Listener, protocols: Sequence[Protocol], bauds: Sequence[int]) -> None:
        self._listener, self._port, self._protocols = listener, listener.port, protocols
        self._bauds = bauds if self._port.has_baud else bauds[:1]
        self._tried: dict[int, None] = {}
        self._judged = self._tuned_at = 0
        self._is_nonsense = False

    def detect(self) -> Protocol:
        listener = self._listener
        queries = itertools.cycle(self._queries())
        deadline = time.monotonic() + GIVE_UP_S
        listener.wait_for(self._has_news, BOOT_S)
        while True:
            if self._has_news():
                if found := self._scan():
                    return found
                if self._is_nonsense:
                    break
            if listener.lost or time.monotonic() > deadline:
                break
            # A board that the user has named need not give an answer that is known.
            if self._ask(*next(queries)) and len(self._protocols) == 1:
                return self._protocols[0]
        raise listener.lost or self._failure()

    def _queries(self) -> list[tuple[bytes, int]]:
        if len(self._bauds) == 1:
            queries = [(p.query, self._bauds[0]) for p in self._protocols if p.query]
        else:
            ranked = [
                (n, p.query, baud) for p in self._protocols for n, baud in enumerate(p.bauds) if p.query
            ]
            queries = [(query, baud) for _, query, baud in sorted(ranked, key=lambda entry: entry[0])]
        return queries or [(b"", self._bauds[0])]

    def _tune(self, baud: int) -> bool:
        if baud != self._port.baud:
            self._tuned_at = self._listener.total
        return self._port.set_baud(baud)

    def _since(self, mark: int, most: int = 16384) -> bytes:
        return self._listener.tail(min(self._listener.total - mark, most))

    def _ask(self, query: bytes, baud: int) -> bool:
        """Whether words come in answer."""
        self._judged = self._listener.total
        if self._tune(baud) and query:
            self._listener.send(query)
        self._listener.wait_for(self._has_news, ANSWER_S)
        return bool(query) and is_text(self._since(self._judged))

    def _has_news(self) -> bool:
        return self._listener.total > self._judged

    def _flowing(self, seconds: float = ANSWER_S) -> bool:
        self._judged = self._listener.total
        return self._listener.wait_for(self._has_news, seconds)

    def _scan(self) -> Protocol | None:
        """Go round the baud rates until one makes sense, the port falls silent or patience ends."""
        if found := self._dwell():
            return found
        deadline, start = time.monotonic() + NONSENSE_S, self._port.baud
        while time.monotonic() < deadline:
            # A wrong baud rate can hide every byte, so silence counts only at the rate that heard some.
            if not (self._tune(start) and self._flowing()):
                return None
            if found := self._dwell():
                return found
            for baud in self._bauds:
                if baud != start and self._tune(baud) and self._flowing() and (found := self._dwell()):
                    return found
        self._is_nonsense = self._tune(start)
        return None

    def _dwell(self) -> Protocol | None:
        listener, mark = self._listener, self._judged
        self._tried[self._port.baud] = None
        listener.wait_for(lambda: self._recognise() or listener.total - mark > _ENOUGH_BYTES, _DWELL_S)
        deadline = time.monotonic() + GIVE_UP_S
        # Readable text proves the baud rate, though its lines may be slow or begin with a long banner.
        while not (found := self._recognise()) and time.monotonic() < deadline:
            readable = is_text(self._since(mark, 64)) and listener.total - mark < 8 * _ENOUGH_BYTES
            if not (readable and self._flowing(_TEXT_PAUSE_S)):
                break
        return found

    def _recognise(self) -> Protocol | None:
        latest = self._since(self._tuned_at)
        return next((protocol for protocol in self._protocols if protocol.recognises(latest)), None)

    def _failure(self) -> DeviceError:
        name, tail = self._port.name, self._listener.tail(200)
        if not tail:
            return DeviceError(
                f"Nothing arrives on {name}. Check that it is the amplifier's port, that the board is "
                "switched on, and that its sketch sends samples."
            )
        if is_text(tail) and (b"\n" in tail or len(tail) < 200) and tail.split():
            said = b" ".join(tail.split())[-60:].decode(errors="replace")
            return DeviceError(
                f"{name} sends text at {self._port.baud} baud but no samples: '{said}'. Make the sketch "
                "print a line of numbers for each sample, or choose another protocol (--protocol)."
            )
        return DeviceError(nonsense(name, list(self._tried) if self._port.has_baud else []))
