"""The example plug-in, taken from the page that documents it."""

import re
from pathlib import Path

_PAGE = Path(__file__).resolve().parents[2] / "docs" / "plugins.md"


def example_files():
    """The text of each file on the page, by its name."""
    return dict(re.findall(r"^`([\w.]+)`:\n\n```\w+\n(.*?)^```", _PAGE.read_text("utf-8"), re.M | re.S))
