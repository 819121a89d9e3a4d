"""Loads a device library that may not be installed."""

import importlib
from typing import Any

from emgscope.model.errors import DeviceError


def load_library(module: str, purpose: str, extra: str) -> Any:
    library = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise DeviceError(
            f"{purpose} needs the library {library}. Install it with: pip install {library} "
            f'(or, in the emgscope folder: pip install ".[{extra}]").'
        ) from error
    except (OSError, RuntimeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise DeviceError(f"The library {library} does not load ({cause}). Install it again.") from error
