import contextlib
import sys

import pytest

from emgscope.devices.serial import detection


@pytest.fixture
def amplifier(tmp_path):
    """Plugs a board into a pseudo-terminal until the test ends."""
    if sys.platform != "linux":
        pytest.skip("the pseudo-terminal rig needs Linux")
    from tests.rigs.amplifier import Amplifier

    with contextlib.ExitStack() as stack:
        yield lambda board, baud=None: stack.enter_context(Amplifier(tmp_path / "port", board, baud))


@pytest.fixture
def no_boot(monkeypatch):
    """The rig's boards have no bootloader to wait for."""
    monkeypatch.setattr(detection, "BOOT_S", 0.05)


@pytest.fixture
def daq():
    pytest.importorskip("nidaqmx")
    from tests.rigs.fake_daqmx import fake_mydaq

    with fake_mydaq() as fake:
        yield fake
    assert not fake.tasks, "a task was left open"
