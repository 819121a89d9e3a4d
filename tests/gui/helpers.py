import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage

from emgscope.engine.live_session import LiveSession
from emgscope.engine.sources import Source
from emgscope.model.settings import Settings
from tests.rigs.signals import FedDevice, until


def fed_session(app, **device):
    session = LiveSession(FedDevice(**device), Settings())
    session.start()
    until(session.ready.is_set)
    app.bench.adopt(session, Source("sim"))
    return session


def feed(app, samples):
    session = app.bench.session
    stop = session.position + np.shape(samples)[-1]
    session.link.device.feed(samples)
    until(lambda: session.position >= stop)
    # A test that is slow between two feeds must not leave marks of silence on the traces.
    session.markers = tuple(marker for marker in session.markers if not marker.label.startswith("No data"))
    app.bench.refresh()


def pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    flat = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return flat.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def choose(choice, value):
    choice.select(value)
    assert choice.currentIndex() >= 0, value
    choice.activated.emit(choice.currentIndex())


def type_into(app, field, text):
    field.selectAll()
    app.qtbot.keyClicks(field, text)
    app.qtbot.keyClick(field, Qt.Key.Key_Return)
