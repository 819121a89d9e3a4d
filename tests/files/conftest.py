import pytest

from emgscope.files.options import ReadOptions
from emgscope.files.reading import read_file


@pytest.fixture
def read(tmp_path):
    """Reads text, lines or bytes as a file, with the keywords as its options."""

    def read(content, name="trial.csv", **options):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(tmp_path / name, ReadOptions(**options))

    return read
