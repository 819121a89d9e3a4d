"""The command line: one module to a command, each with `declare(parser)` and `run(arguments)`."""

import argparse
import importlib
import logging
import sys
from collections.abc import Sequence

from emgscope.cli.console import WrongCall, fail, prepare_streams, say
from emgscope.model.errors import Error
from emgscope.model.version import __version__

COMMANDS = {
    "info": "say what a file holds",
    "export": "write a table or signals from one file or many",
    "snapshot": "draw the window to a PNG, SVG or PDF",
    "record": "record a device to TDMS, with no window",
    "report": "write the printable report of a file",
    "devices": "list ports, devices and drivers",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for success, 1 for a fault in a file or device, 2 for a wrong call."""
    prepare_streams()
    # Faults reach the user as messages; the details are for the window's log file.
    logging.getLogger("emgscope").addHandler(logging.NullHandler())
    words = list(sys.argv[1:] if argv is None else argv)
    name = words.pop(0) if words and words[0] in COMMANDS else "window"
    command = importlib.import_module(f"emgscope.cli.{name}")
    parser = _parser(name)
    command.declare(parser)
    arguments = parser.parse_intermixed_args(words)
    try:
        return int(command.run(arguments))
    except Error as error:
        # Only the window may wait for a click: a scheduled export has no one to give it.
        (fail if name == "window" else say)(f"emgscope: {error}")
        return 2 if isinstance(error, WrongCall) else 1
    except MemoryError:
        say("emgscope: There is not enough memory for this. Close other programs, or choose fewer channels.")
        return 1
    except BrokenPipeError:
        return 1
    except KeyboardInterrupt:
        return 130


def _parser(name: str) -> argparse.ArgumentParser:
    if name in COMMANDS:
        return argparse.ArgumentParser(
            f"emgscope {name}", description=COMMANDS[name].capitalize() + ".", allow_abbrev=False
        )
    listed = "\n".join(f"  emgscope {command:<9} {purpose}" for command, purpose in COMMANDS.items())
    parser = argparse.ArgumentParser(
        "emgscope",
        description="An oscilloscope and biofeedback program for surface EMG.",
        epilog=f"commands that need no display (each has --help):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"emgscope {__version__}")
    return parser
