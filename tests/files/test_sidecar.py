import os

import pytest

from emgscope.files import preferences, sidecar
from emgscope.files.options import NO_TIME_COLUMN, ReadOptions
from emgscope.files.reading import read_file
from emgscope.model.errors import FileError
from emgscope.model.stream import ChannelKind, Marker, MarkerKind

EDITED = [Marker(0.001, "Lift ü"), Marker(0.003, "Hold", 0.001)]


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "trial.csv"
    path.write_text("time_s,EMG,Marker\n0,1,\n0.001,2,Own\n0.002,,\n0.003,1,\n0.004,5,\n")
    return path


def notes(path):
    return [marker for marker in read_file(path).markers if marker.kind is MarkerKind.NOTE]


def test_edited_markers_replace_the_notes_but_not_the_gaps(path):
    before, gap = path.read_bytes(), read_file(path).markers[1]
    assert (notes(path), gap.kind) == ([Marker(0.001, "Own")], MarkerKind.GAP)
    sidecar.save_markers(path, [*EDITED, gap])
    assert read_file(path).markers == (EDITED[0], gap, EDITED[1])
    sidecar.save_markers(path, [])
    assert read_file(path).markers == (gap,)
    assert path.read_bytes() == before


def test_a_read_only_folder_keeps_them_with_the_preferences(path, home, monkeypatch):
    sidecar.save_markers(path, EDITED[:1])
    replacing = sidecar.replacing

    def refusing(target):
        if target.parent == path.parent:
            raise FileError("permission was refused")
        return replacing(target)

    with monkeypatch.context() as patch:
        patch.setattr(sidecar, "replacing", refusing)
        assert home in sidecar.save_markers(path, EDITED).parents
    assert notes(path) == EDITED
    sidecar.save_markers(path, EDITED[1:])
    assert notes(path) == EDITED[1:]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{",
        "[]",
        '{"version": 2, "markers": []}',
        '{"version": 1, "markers": [{"time_s": NaN, "label": "x"}]}',
    ],
)
def test_a_damaged_sidecar_warns_and_is_kept(path, text):
    beside = path.with_name("trial.csv.markers.json")
    for kept in ("unread", "unread2"):
        beside.write_text(text)
        assert any("edited markers" in warning for warning in read_file(path).warnings)
        assert notes(path) == [Marker(0.001, "Own")]
        sidecar.save_markers(path, EDITED)
        assert notes(path) == EDITED
        assert path.with_name(f"{beside.name}.{kept}").read_text() == text


def test_answers_are_remembered_until_the_file_changes(path):
    options = ReadOptions(
        500, "Two", NO_TIME_COLUMN, "ms", "cp1251", {"EMG": "µV"}, {"EMG": ChannelKind.FORCE}
    )
    assert sidecar.recall_options(path) is None
    sidecar.remember_options(path, options)
    assert sidecar.recall_options(str(path)) == options
    assert read_file(path).rate == 1000
    os.utime(path, (1e9, 1e9))
    assert sidecar.recall_options(path) is None


def test_damaged_answers_are_forgotten(path):
    sidecar.remember_options(path, ReadOptions(rate=500))
    ((key, stored),) = preferences.recall("imports").items()
    stored["options"]["rate"] = "fast"
    preferences.remember("imports", key, stored)
    assert sidecar.recall_options(path) is None
