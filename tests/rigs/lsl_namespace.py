"""Runs Lab Streaming Layer tests in a network namespace that holds nothing but its own loopback.

LSL multicasts and listens on every interface, so no test may use it outside. Linux and root only.
"""

import contextlib
import functools
import importlib.util
import inspect
import os
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import pytest

_INSIDE = "EMGSCOPE_TEST_NAMESPACE"
_ROOT = Path(__file__).resolve().parents[2]
_SETTINGS = {
    "ports": {"IPv6": "disable"},
    "multicast": {
        "ResolveScope": "machine",
        "ListenAddress": "127.0.0.1",
        **dict.fromkeys(("MachineAddresses", "AddressesOverride", "Interfaces"), "{127.0.0.1}"),
        "TTLOverride": "0",
    },
    "lab": {"KnownPeers": "{127.0.0.1}"},
}


@contextlib.contextmanager
def namespace():
    """Yields a function that runs a command inside and returns the finished process."""
    if importlib.util.find_spec("pylsl") is None:
        pytest.skip("needs pylsl")
    name = f"emgscope-{uuid.uuid4().hex[:12]}"
    if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
        pytest.skip("needs the right to make a network namespace")
    try:
        subprocess.run(["ip", "-n", name, "link", "set", "lo", "up"], check=True)
        with tempfile.TemporaryDirectory() as folder:
            settings = Path(folder, "lsl_api.cfg")
            settings.write_text("".join(map(_section, _SETTINGS)))
            yield functools.partial(_run, name, {**os.environ, "LSLAPICFG": str(settings), _INSIDE: name})
    finally:
        subprocess.run(["ip", "netns", "delete", name], check=True)


def _section(title):
    return f"[{title}]\n" + "".join(f"{key} = {value}\n" for key, value in _SETTINGS[title].items())


def _run(name, environment, *command):
    inside = ["ip", "netns", "exec", name, *map(str, command)]
    return subprocess.run(inside, env=environment, cwd=_ROOT, capture_output=True, text=True, timeout=120)


def isolated(test):
    """Decorates a test with no fixtures, so that it runs in a process of its own inside a namespace."""
    if os.environ.get(_INSIDE):
        return test

    @functools.wraps(test)
    def outside():
        script = "import runpy, sys; runpy.run_path(sys.argv[1])[sys.argv[2]]()"
        command = (sys.executable, "-Werror", "-Xfaulthandler", "-c", script, inspect.getfile(test))
        with namespace() as run:
            done = run(*command, test.__name__)
            # Once in some thousand times, liblsl itself crashes while it ends a stream that has a listener.
            if done.returncode < 0 and re.search(r'pylsl/outlet\.py", line \d+ in __del__', done.stderr):
                done = run(*command, test.__name__)
        assert done.returncode == 0, f"status {done.returncode}\n{done.stdout}{done.stderr}"

    return outside
