"""A patient's data, exported whole or deleted whole."""

import dataclasses
import json
import math
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from emgscope.engine.export import refuse_to_overwrite
from emgscope.feedback.scoring import Score
from emgscope.feedback.store import Store
from emgscope.feedback.visits import Patient, Visit, without_file_name
from emgscope.files.atomic import replacing
from emgscope.files.csv_export import write_csv
from emgscope.files.sidecar import marker_places
from emgscope.model.arrays import Progress, no_progress
from emgscope.model.errors import FileError
from emgscope.model.schema import to_plain
from emgscope.model.table import Table
from emgscope.model.version import __version__

ARCHIVE_VERSION = 1
_COPIED_AT_ONCE = 1 << 22


def export_patient(
    store: Store, patient: Patient, path: Path, anonymous: bool, progress: Progress = no_progress
) -> list[str]:
    """Write a ZIP file whole or not at all. Returns warnings."""
    visits = [_without_file_names(visit) if anonymous else visit for visit in store.visits(patient)]
    recordings = [recording for visit in visits for recording in visit.recordings]
    refuse_to_overwrite(path, [store.path, *recordings])
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        described = []
        for number, visit in enumerate(visits, 1):
            names = _add_recordings(archive, visit, f"recordings/visit-{number}", anonymous)
            described.append(_described(visit, number, names, anonymous))
            progress(number / len(visits))
        identity = {} if anonymous else {"code": patient.code, "name": patient.name}
        whole = {
            "format_version": ARCHIVE_VERSION,
            "emgscope_version": __version__,
            **identity,
            "visits": described,
        }
        archive.writestr("patient.json", json.dumps(whole, indent=1, ensure_ascii=False))
        _add_table(archive, "muscles.csv", _muscles(visits))
        _add_table(archive, "repetitions.csv", _repetitions(visits))
    return [
        f"{recording} is missing, and was left out." for recording in recordings if not recording.is_file()
    ]


def delete_patient(store: Store, patient: Patient) -> None:
    """The files go first: if one cannot, the patient stays listed and nothing is left behind unseen."""
    for visit in store.visits(patient):
        for recording in visit.recordings:
            for path in (recording, *marker_places(recording)):
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise FileError(
                        f"Cannot delete {path}: {error.strerror}. Close any program that has it open, and "
                        "delete the patient again."
                    ) from error
    store.delete_patient(patient)


def _without_file_names(visit: Visit) -> Visit:
    sites = (
        dataclasses.replace(s, reference=s.reference and without_file_name(s.reference)) for s in visit.sites
    )
    return dataclasses.replace(visit, sites=tuple(sites))


def _add_recordings(archive: zipfile.ZipFile, visit: Visit, stem: str, anonymous: bool) -> list[str]:
    names = []
    for number, recording in enumerate(filter(Path.is_file, visit.recordings), 1):
        names.append(f"{stem}-{number}{recording.suffix}")
        with recording.open("rb") as source, archive.open(names[-1], "w", force_zip64=True) as copy:
            shutil.copyfileobj(source, copy, _COPIED_AT_ONCE)
        edited = [place for place in marker_places(recording) if place.is_file()]
        if edited and not anonymous:
            newest = max(edited, key=lambda place: place.stat().st_mtime_ns)
            archive.writestr(f"{names[-1]}.markers.json", newest.read_bytes())
    return names


def _described(visit: Visit, number: int, recordings: list[str], anonymous: bool) -> dict[str, Any]:
    return {
        "visit": number,
        "started": visit.started.isoformat(),
        "ended": visit.ended and visit.ended.isoformat(),
        "simulated": visit.simulated,
        "electrodes": visit.electrodes,
        **({} if anonymous else {"notes": visit.notes}),
        "muscles": to_plain(visit.sites),
        "exercises": to_plain(visit.results),
        "recordings": recordings,
    }


def _add_table(archive: zipfile.ZipFile, name: str, table: Table) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(Path(folder, name), table)
        archive.write(Path(folder, name), name)


def _cells(*values: float | str | None) -> list[float | str]:
    return [math.nan if value is None else value for value in values]


def _muscles(visits: Sequence[Visit]) -> Table:
    columns = ["visit", "date", "simulated", "muscle", "side", "unit", "best", "reference", "rest", "origin"]
    rows = []
    for number, visit in enumerate(visits, 1):
        for site in visit.sites:
            used = site.reference
            reference = (used.value, used.rest, used.origin) if used else (None, None, None)
            named = (site.muscle, site.side.value, site.unit)
            rows.append(_cells(number, visit.when, visit.simulated, *named, site.best, *reference))
    return Table(columns, [rows])


def _repetitions(visits: Sequence[Visit]) -> Table:
    columns = [
        "visit",
        "date",
        "simulated",
        "exercise",
        "muscle",
        *(f.name for f in dataclasses.fields(Score)),
    ]
    rows = [
        _cells(
            number,
            visit.when,
            visit.simulated,
            done.exercise.name,
            done.muscles[0],
            *dataclasses.astuple(score),
        )
        for number, visit in enumerate(visits, 1)
        for done in visit.results
        for score in done.scores
    ]
    return Table(columns, [rows])
