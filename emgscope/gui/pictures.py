"""A widget as PNG, SVG or PDF."""

from pathlib import Path

from PyQt6.QtCore import QMarginsF, QRect, QSizeF
from PyQt6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter, QPicture
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QWidget

from emgscope.files.atomic import replacing
from emgscope.gui.workbench import Workbench
from emgscope.model.errors import FileError

PICTURE_KINDS = {".png": "PNG picture", ".svg": "SVG drawing", ".pdf": "PDF document"}


def save_picture(widget: QWidget, bench: Workbench, path: Path) -> None:
    """The path ends in one of PICTURE_KINDS."""
    with replacing(path) as scratch:
        if path.suffix.lower() == ".png":
            written = widget.grab().save(str(scratch), "PNG")
        else:
            written = _draw(widget, bench, (_svg if path.suffix.lower() == ".svg" else _pdf)(widget, scratch))
        if not (written and scratch.stat().st_size):
            raise FileError(f"Cannot write {path}. Check that the disk has room, or choose another folder.")


def _draw(widget: QWidget, bench: Workbench, device: QSvgGenerator | QPdfWriter) -> bool:
    painter = QPainter()
    if not painter.begin(device):
        return False
    bench.drawing_vectors = True
    try:
        widget.render(painter)
    finally:
        bench.drawing_vectors = False
        written = painter.end()
    return written


def _svg(widget: QWidget, path: Path) -> QSvgGenerator:
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setFileName(str(path))
    # pyqtgraph replays its axes from a QPicture, which comes out at the wrong scale at any other resolution.
    generator.setResolution(QPicture().logicalDpiX())
    generator.setSize(widget.size())
    generator.setViewBox(QRect(0, 0, widget.width(), widget.height()))
    generator.setTitle("emgscope")
    return generator


def _pdf(widget: QWidget, path: Path) -> QPdfWriter:
    writer, resolution = QPdfWriter(str(path)), QPicture().logicalDpiX()
    writer.setResolution(resolution)
    writer.setCreator("emgscope")
    page = QPageSize(
        QSizeF(widget.size()) / resolution, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch
    )
    writer.setPageLayout(QPageLayout(page, QPageLayout.Orientation.Portrait, QMarginsF()))
    return writer
