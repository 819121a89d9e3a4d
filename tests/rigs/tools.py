"""Tests that need more than Python skip where it is missing, except in CI."""

import os

import pytest


def require(present, what):
    if not present:
        if os.environ.get("CI") == "true":
            pytest.fail(f"CI lacks {what}")
        pytest.skip(f"needs {what}")
