"""BIOPAC AcqKnowledge and Student Lab files, through bioread."""

import logging

import numpy as np

from emgscope.files.align import Track, aligned
from emgscope.files.job import Job
from emgscope.files.limits import check_bytes, check_channels, check_values
from emgscope.files.meaning import named_channel
from emgscope.model.recording import Recording
from emgscope.model.stream import Marker


def read(job: Job) -> Recording:
    bioread = job.extra("bioread", "BIOPAC")
    # It prints its faults as well as listing them.
    logging.getLogger("bioread").setLevel(logging.CRITICAL)
    size = job.path.stat().st_size
    check_bytes(job.name, size)
    with job.path.open("rb") as file:
        reader = bioread.reader_for_streaming(file)
        if reader.datafile is None:
            raise job.damaged("its header cannot be read")
        channels = reader.datafile.channels
        check_channels(job.name, len(channels))
        values = sum(channel.point_count for channel in channels)
        check_values(job.name, values)
        if not reader.is_compressed and sum(c.point_count * c.sample_size for c in channels) > size:
            raise job.damaged("its header claims more samples than the file holds")
        job.progress(0.1)
        file.seek(0)
        reader = bioread.reader.Reader.read(file)
    stored = reader.datafile
    if any(channel.data is None for channel in stored.channels):
        raise job.damaged("its samples cannot be read")
    if reader.read_errors:
        job.warn("Parts of the file are damaged; its markers or its last samples may be missing or wrong.")
    signals = [
        (
            Track(named_channel(c.name or "", c.units or ""), c.samples_per_second, len(c.data)),
            np.array(c.data, float),
        )
        for c in stored.channels
        if len(c.data)
    ]
    events = stored.event_markers or []
    markers = [
        Marker(e.sample_index / stored.samples_per_second, e.text or e.type or "Marker") for e in events
    ]
    return aligned(job, signals, markers, "BIOPAC acq")
