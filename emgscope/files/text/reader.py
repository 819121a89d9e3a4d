"""Reading a text table: sniff its start, parse its rows, then let a vendor's hints refine the result."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from emgscope.files import meaning
from emgscope.files.job import Job, counted
from emgscope.files.limits import check_bytes
from emgscope.files.table import Table
from emgscope.files.table_recording import table_recording
from emgscope.files.text import decoding, serial_logs, vendors
from emgscope.files.text.body import Body
from emgscope.files.text.cells import number
from emgscope.files.text.dialect import Dialect, is_comment, join_pairs, sniff
from emgscope.files.text.ending import without_cut_end
from emgscope.files.text.header import Header, read_header
from emgscope.files.text.shape import Holds, Shape, find_shape, trimmed
from emgscope.model.arrays import Floats
from emgscope.model.recording import Recording

_START_LINES = 3000
_START_CHARS = 2_000_000
_SHOWN_ROWS = 30


def read(job: Job) -> Recording:
    check_bytes(job.name, job.path.stat().st_size)
    with contextlib.closing(decoding.pieces(job)) as pieces:
        return table_recording(job, read_table(job, pieces))


def read_table(job: Job, pieces: Iterator[str], separator: str | None = None) -> Table:
    start = _start(pieces)
    rest: Iterable[str] = itertools.islice(pieces, 2) if job.previewing else pieces
    vendor = vendors.recognise(start[: decoding.PIECE_CHARS])
    earlier = ""
    if vendor and vendor.begins:
        earlier, start, rest = _section(job, vendor, start, rest)
    start, rest, dialect = _as_plain_table(job, start, rest, separator, vendor is None)
    lines = start.split("\n")
    job.outline.rows = tuple(tuple(dialect.split(line)[:200]) for line in lines[:_SHOWN_ROWS])
    judged = [
        "" if vendor and vendor.asides and re.match(vendor.asides, line) else line
        for line in lines[:_START_LINES]
    ]
    shape = _past_numbered_heading(job, lines, find_shape(job, judged, dialect))
    shown = lines[max(shape.start - 4, 0) : shape.start + _SHOWN_ROWS]
    job.outline.rows = tuple(tuple(dialect.split(line)[:200]) for line in shown)
    header = read_header(lines[: shape.start], shape)
    body = Body(job, shape, vendor.asides if vendor else "")
    if header.names and header.skipped and len(dialect.split(header.skipped[0])) >= shape.least:
        # Under the names, a row with a bad cell is still a row.
        body.add("\n".join(header.skipped) + "\n")
        header.skipped.clear()
    for piece in without_cut_end(job, itertools.chain(["\n".join(lines[shape.start :])], rest), shape):
        body.add(piece)
    if not body.rows:
        raise job.empty()
    _fill(job, header, body, body.rows if vendor else _end_of_first_table(job, header, body))
    if vendor:
        header.table.format = vendor.name
        vendor.refine(vendors.Found(job, header.table, dialect, header.lines, body.asides, earlier))
    _report(job, header, body)
    return header.table


def _start(pieces: Iterator[str]) -> str:
    start = ""
    for piece in pieces:
        start += piece
        if start.count("\n") > _START_LINES or len(start) > _START_CHARS:
            break
    # Excel's note of the separator; the sniffer finds it anyway.
    return re.sub(r'\A"?sep=.{1,2}"?\n', "", start.lstrip("\ufeff"))


def _section(
    job: Job, vendor: vendors.Vendor, start: str, rest: Iterable[str]
) -> tuple[str, str, Iterable[str]]:
    """Where a file has several kinds of table: what precedes the signals, their start, and their rest."""

    def until_end(pieces: Iterable[str]) -> Iterator[str]:
        for piece in pieces:
            if end := re.search(vendor.ends, piece, re.MULTILINE):
                job.warn(f"The table '{end[1]}', and any after it, was left out.")
                yield piece[: end.start()]
                return
            yield piece

    begin = re.search(vendor.begins, start, re.MULTILINE)
    assert begin
    pieces = until_end(itertools.chain([start[begin.end() :]], rest))
    return start[: begin.start()], begin[0] + next(pieces), pieces


def _as_plain_table(
    job: Job, start: str, rest: Iterable[str], separator: str | None, may_be_log: bool
) -> tuple[str, Iterable[str], Dialect]:
    lines = start.split("\n")[:_START_LINES]
    if may_be_log and (log := serial_logs.LabelledLog.recognise(lines)):
        pieces = map(log.rewrite, without_cut_end(job, itertools.chain([start], rest), None))
        comments = "".join(f"{line}\n" for line in itertools.takewhile(is_comment, lines))
        return comments + log.heading + next(pieces, ""), pieces, Dialect("\t")
    stamped = may_be_log and serial_logs.is_stamped(lines)
    dialect = sniff(
        job, [serial_logs.without_stamps(line) for line in lines] if stamped else lines, separator
    )

    def rewrite(text: str) -> str:
        text = join_pairs(text) if dialect.paired else text
        return serial_logs.stamps_as_cells(text, dialect.separator) if stamped else text

    return rewrite(start), map(rewrite, rest), dialect


def _past_numbered_heading(job: Job, lines: list[str], shape: Shape) -> Shape:
    """Some programs head the columns 0, 1, 2."""
    cells = shape.dialect.split(lines[shape.start])
    numbers = cells if cells[0] else cells[1:]
    runs = ([str(n) for n in range(first, first + len(numbers))] for first in (0, 1))
    if shape.start or len(cells) < 3 - (not cells[0]) or numbers not in runs:
        return shape
    if "." not in "".join(lines[1:3]) and len(cells) < 6 and cells[0]:
        return shape
    job.warn("The first row only numbers the columns, so it was not read as samples.")
    lines[0] = ""
    return replace(shape, start=1)


def _fill(job: Job, header: Header, body: Body, end: int) -> None:
    table, width = header.table, body.shape.width
    for index, (column, values) in enumerate(zip(table.columns, body.columns()[:, :end], strict=True)):
        column.values = _past_midnight(values) if column.is_clock else values
        column.ignored = body.shape.formats[index].holds is Holds.TEXT
    for index, words in sorted(body.words.items()):
        words = [(row, word) for row, word in words if row < end]
        column = table.columns[min(index, width - 1)]
        name = f"'{column.name}'" if column.name else f"column {index + 1}"
        if index < width and not column.ignored and np.isfinite(column.values).any():
            if words:
                job.warn(
                    f"Cells of {name} that are no numbers, such as '{words[0][1][:40]}', count as missing."
                )
        elif len(words) > max(end // 5, 20):
            job.warn(f"The text in {name} changes too often to be markers and was left out.")
        elif meaning.is_event_name(column.name) or not body.is_constant(index):
            table.notes += words
        column.ignored = column.ignored or (index < width and not np.isfinite(column.values).any())
    table.notes = list(dict.fromkeys(table.notes))


def _end_of_first_table(job: Job, header: Header, body: Body) -> int:
    """Other names over further rows begin another table, whose columns mean something else."""
    above = {line.strip() for line in header.lines}
    last_before_row = dict(body.asides)
    for row, line in last_before_row.items():
        cells = trimmed(body.shape.dialect.split(line))
        is_heading = len(cells) > 1 and not is_comment(line) and all(number(cell) is None for cell in cells)
        fits = len(cells) == len(header.names) or meaning.is_time_name(cells[0] if cells else "")
        if (
            header.names
            and is_heading
            and fits
            and 0 < row < body.rows
            and line.strip("\ufeff ") not in above
        ):
            job.warn(
                f"Another table begins after {counted(row, 'row')}, at '{cells[0][:40]}'; it was left out."
            )
            body.asides[:] = [aside for aside in body.asides if aside[0] < row]
            body.damaged.count = 0
            return row
    return body.rows


def _past_midnight(seconds: Floats) -> Floats:
    """Clocks start again at midnight, some at noon, and `mm:ss` on the hour."""
    known = np.flatnonzero(np.isfinite(seconds))
    steps = np.diff(seconds[known])
    turns = np.where(steps < -43200, 86400.0, 0.0) * (steps > -86400)
    for period in (43200.0, 3600.0):
        turns[(steps + period >= 0) & (steps + period < 2)] = period
    seconds[known[1:]] += np.cumsum(turns)
    return seconds


def _report(job: Job, header: Header, body: Body) -> None:
    if header.skipped:
        job.warn(f"{counted(len(header.skipped), 'incomplete line')} before the first whole row skipped.")
    if body.damaged.count:
        example = f", such as '{body.damaged.first}'," if body.damaged.first else ""
        job.warn(f"{counted(body.damaged.count, 'damaged row')}{example} counted as lost samples.")
    if texts := [line for _, line in body.asides if not is_comment(line)]:
        example = " ".join(texts[0].removeprefix(serial_logs.MESSAGE).split())[:40]
        job.warn(f"{counted(len(texts), 'line')} of text among the rows, such as '{example}', skipped.")
