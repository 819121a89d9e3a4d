from types import SimpleNamespace

import pytest

from emgscope.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        try:
            found = main([str(word) for word in words])
        except SystemExit as leaving:
            found = leaving.code
        said = capsys.readouterr()
        assert found == status, said.err
        return SimpleNamespace(out=said.out, err=said.err)

    return run
