"""NI-DAQmx errors in plain words."""

import contextlib
from collections.abc import Iterator
from typing import Any

from emgscope.devices.optional import load_library
from emgscope.model.errors import ConnectionLost, DeviceError

OVERRUN = (-200279, -200361, -200010)
TIME_OUT = (-200284, -200474)
UNPLUGGED = (-200045, -201003, -200324, -88705, -88708, -88709, -88710, -50405)
IN_USE = (-50103, -200022)
REFUSED = (-200077, -200081, -200332)
NO_DEVICE, NO_CHANNEL = -200220, -200170


def nidaqmx(part: str = "") -> Any:
    return load_library(f"nidaqmx.{part}" if part else "nidaqmx", "An NI myDAQ", "ni")


def no_such_device(name: str) -> ConnectionLost:
    return ConnectionLost(
        f"There is no NI device called {name}. Plug it in, or use the name that 'emgscope devices' lists."
    )


def explain(code: int, text: str, name: str) -> DeviceError:
    if code in OVERRUN:
        return ConnectionLost(f"The computer cannot keep up with {name}. Lower the sample rate (--rate).")
    if code in TIME_OUT:
        return ConnectionLost(
            f"{name} has stopped sending samples. Check its cable, or use another USB port."
        )
    if code in UNPLUGGED:
        return ConnectionLost(f"{name} was unplugged or has lost power. Plug it in again.")
    if code in IN_USE:
        return DeviceError(f"{name} is in use. Close LabVIEW, NI MAX or the ELVISmx instrument that has it.")
    if code in REFUSED:
        return DeviceError(
            f"{name} refuses this sample rate or input range. Lower the rate (--rate), read fewer channels, "
            "or leave the range to the device."
        )
    if code == NO_DEVICE:
        return no_such_device(name)
    if code == NO_CHANNEL:
        return DeviceError(f"{name} has no such input. Name its inputs as in mydaq:{name}/ai0:1.")
    cause = text.strip().partition("\n")[0].rstrip(".")
    return DeviceError(f"{name} reports NI-DAQmx error {code}: {cause}. Test the device in NI MAX.")


@contextlib.contextmanager
def plain_errors(name: str) -> Iterator[None]:
    """Turns what nidaqmx raises about the device `name` into a DeviceError."""
    errors = nidaqmx("errors")
    try:
        yield
    except errors.DaqError as error:
        raise explain(error.error_code, str(error), name) from error
    except errors.DaqNotFoundError as error:
        raise DeviceError(
            "The NI-DAQmx driver is not installed. Install it from National Instruments. "
            "It runs the myDAQ on Windows only."
        ) from error
    except errors.DaqNotSupportedError as error:
        raise DeviceError("NI-DAQmx does not run on this system. Use a Windows computer.") from error
    except errors.Error as error:
        raise DeviceError(f"NI-DAQmx failed: {error}. Update the NI-DAQmx driver.") from error
