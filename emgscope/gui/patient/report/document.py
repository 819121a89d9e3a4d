"""Fits a report on one or two pages, and writes it as a PDF."""

from pathlib import Path

from PyQt6.QtCore import QLocale, QMarginsF, QRectF
from PyQt6.QtGui import QFont, QPageLayout, QPageSize, QPainter, QPdfWriter

from emgscope.engine.clinic.report import Report
from emgscope.files.atomic import replacing
from emgscope.gui.patient import ink
from emgscope.gui.patient.report.pieces import DOTS_AN_INCH, PAPER, SMALL, Piece, line, paginate
from emgscope.gui.patient.report.sections import MOST_MUSCLES, Sections, sections
from emgscope.model.errors import FileError
from emgscope.model.scales import DEVICE_CAUTION, LEVEL_CAUTION

_MOST_PAGES = 2
_MARGIN, _FOOTER = 140, 90
# More than two pages could ever hold.
_MOST_PIECES = 140
_ROWS_CUT = "The table is cut short to fit two pages. Export the data, or the patient, for every row."
_NOTES_CUT = "The notes are cut short to fit two pages."


def write_report(report: Report, path: Path) -> list[str]:
    """Write `path` whole or not at all. Returns what had to be left out."""
    letter = QLocale.system().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
    size = QPageSize(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4)
    area = QRectF(size.rectPixels(DOTS_AN_INCH)).adjusted(
        _MARGIN, _MARGIN - 20, -_MARGIN, -_MARGIN - _FOOTER + 40
    )
    pages, cuts = _fitted(sections(report, area.width()), area.height())
    with replacing(path) as scratch:
        if not (_print(pages, scratch, size, area) and scratch.stat().st_size):
            raise FileError(f"Cannot write {path}. Check that the disk has room, or choose another folder.")
    if len(report.muscles) > MOST_MUSCLES:
        cuts.append(f"The report draws the first {MOST_MUSCLES} muscles. Choose others with --channels.")
    return cuts


def _fitted(parts: Sections, height: float) -> tuple[list[list[Piece]], list[str]]:
    """The longer of the table and the notes loses a line until all fits."""
    most = _MOST_PIECES
    while True:
        rows, notes = _cut(parts.rows, most, _ROWS_CUT), _cut(parts.notes, most, _NOTES_CUT)
        pages = paginate([*parts.opening, *rows, *parts.progress, *notes, *parts.methods], height)
        if len(pages) <= _MOST_PAGES or most == 1:
            return pages, [_ROWS_CUT] * (rows is not parts.rows) + [_NOTES_CUT] * (notes is not parts.notes)
        most -= 1


def _cut(pieces: list[Piece], most: int, remark: str) -> list[Piece]:
    if len(pieces) <= most:
        return pieces
    while most > 1 and pieces[most - 1].leads:
        most -= 1
    return [*pieces[:most], line(remark, PAPER.warning, SMALL)]


def _print(pages: list[list[Piece]], path: Path, size: QPageSize, area: QRectF) -> bool:
    writer, painter = QPdfWriter(str(path)), QPainter()
    writer.setResolution(DOTS_AN_INCH)
    writer.setCreator("emgscope")
    writer.setTitle("Surface EMG report")
    writer.setPageLayout(QPageLayout(size, QPageLayout.Orientation.Portrait, QMarginsF()))
    if not painter.begin(writer):
        return False
    try:
        painter.setFont(QFont())
        for number, page in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            top = area.top()
            for piece in page:
                piece.draw(painter, QRectF(area.left(), top, area.width(), piece.height))
                top += piece.height
            _footer(painter, area, f"Page {number} of {len(pages)}")
    finally:
        written = painter.end()
    return written


def _footer(painter: QPainter, area: QRectF, page: str) -> None:
    box = QRectF(area.left(), area.bottom() + 30, area.width(), 30)
    ink.rule(painter, box, box.top() - 8, ink.pen(PAPER.border, 1.5))
    ink.write(painter, box, page, 21, PAPER.muted, ink.RIGHT)
    for caution in (LEVEL_CAUTION, DEVICE_CAUTION):
        ink.write(painter, box.adjusted(0, 0, -170, 0), caution, 21, PAPER.muted)
        box.translate(0, box.height())
