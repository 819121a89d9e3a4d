"""Where emgscope finds its own resources and keeps the user's things."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent.parent


def resource(*parts: str) -> Path:
    """A path under resources/, which a wheel carries inside the package and a checkout beside it."""
    installed = _PACKAGE / "resources"
    return (installed if installed.is_dir() else _PACKAGE.parent / "resources").joinpath(*parts)


def data_folder() -> Path:
    """The user's preferences, log and patient store. EMGSCOPE_HOME moves it. It may not exist yet."""
    home = os.environ.get("EMGSCOPE_HOME")
    return Path(home) if home else platformdirs.user_data_path("emgscope", appauthor=False)


def recordings_folder() -> Path:
    """Where recordings go until the user chooses another folder. It may not exist yet."""
    if os.environ.get("EMGSCOPE_HOME"):
        return data_folder() / "recordings"
    return platformdirs.user_documents_path() / "emgscope"
