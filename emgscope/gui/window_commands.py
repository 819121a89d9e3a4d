"""The commands that belong to the window as a whole."""

import functools
from typing import TYPE_CHECKING

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QMenu

from emgscope.files import preferences
from emgscope.gui.commands import Command
from emgscope.gui.dialogs.shortcuts_dialog import ShortcutsDialog
from emgscope.gui.faults import log_path
from emgscope.gui.launcher import add_launcher
from emgscope.gui.opener import DEMO, recent_files
from emgscope.gui.widgets import as_menu_text, as_tooltip, present, tell
from emgscope.model.scales import DEVICE_CAUTION, LEVEL_CAUTION
from emgscope.model.version import __version__

if TYPE_CHECKING:
    from emgscope.gui.window import MainWindow

_ABOUT = (
    f"emgscope {__version__}\nAn oscilloscope and biofeedback program for surface EMG.\n\n{DEVICE_CAUTION}\n\n"
    f"{LEVEL_CAUTION}\n\nIt uses PyQt6, so the GNU GPL version 3 applies when you pass it on."
)


def source_commands(window: "MainWindow") -> list[Command]:
    bench, opener = window.bench, window.opener
    on_file = functools.partial(Command, enabled=lambda: bench.replay and bench.source)
    # fmt: off
    return [
        Command("open", "File", "&Open a recording…", "Play a recording from a file", opener.choose_file, ("Ctrl+O",),
                "open", "Open"),
        Command("demo", "File", "&Demo", "Run on simulated muscles; no hardware is needed", lambda: opener.open(DEMO)),
        on_file("import_options", "File", "&Import options…", "Correct this file's rate, units or kinds of channel",
                lambda: bench.source and opener.ask_how_to_read(bench.source), starts_group=True),
        on_file("difference", "File", "Di&fference of two channels…", "Make a channel from two monopolar ones",
                opener.add_difference),
        Command("source_details", "File", "&About this source…", "See what was read, guessed or repaired",
                window.source_watch.show_details, enabled=lambda: bench.session),
        Command("load_preset", "File", "&Load a preset…", "Load filters and levels from a file",
                window.chain.presets.load, starts_group=True),
        Command("save_preset", "File", "Save the &preset…", "Save the filters and levels to a file",
                window.chain.presets.save, ("Ctrl+S",)),
        Command("connect", "Signal", "&Connect a device…", "Choose an amplifier and see its signal",
                opener.choose_device, ("Ctrl+K",), "connect", "Connect"),
        Command("disconnect", "Signal", "&Disconnect or close", "Close the device or the file", opener.close,
                ("Ctrl+W",), "close", "Close", lambda: bench.session or opener.busy),
    ]
    # fmt: on


def closing_commands(window: "MainWindow") -> list[Command]:
    """Those at the foot of each menu."""
    bench = window.bench

    def switch_theme() -> None:
        bench.set_theme("dark" if bench.theme.name == "light" else "light")
        preferences.remember("window", "theme", bench.theme.name)

    # fmt: off
    return [
        Command("quit", "File", "&Quit", "Finish any recording and close emgscope", window.close, ("Ctrl+Q",),
                starts_group=True),
        Command("light_theme", "View", "&Light theme", "Switch between the dark theme and the light one for print",
                switch_theme, ("Ctrl+L",), checked=lambda: bench.theme.name == "light", starts_group=True),
        Command("reset_layout", "View", "&Reset the layout", "Put the panels back where they began",
                window.reset_layout, enabled=lambda: bench.session),
        Command("focus_traces", "View", "Go to the traces", "Give the traces the keyboard", window.scope.setFocus,
                ("F6",), enabled=lambda: bench.session),
        Command("focus_panel", "View", "Go to the next panel", "Give the next panel the keyboard",
                window.focus_next_dock, ("Shift+F6",), enabled=lambda: bench.session),
        Command("shortcuts", "Help", "&Keys and mouse", "List every shortcut",
                lambda: present(ShortcutsDialog(window.commands, window)), ("F1", "?")),
        Command("launcher", "Help", "Add a &desktop launcher", "Put emgscope among your applications",
                lambda: bench.notify(f"Added the launcher {add_launcher()}")),
        Command("log", "Help", "Open &log", "Open the file in which unexpected errors are noted",
                lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(log_path())))),
        Command("about", "Help", "&About emgscope", "Version and cautions",
                lambda: tell(window, "About emgscope", _ABOUT)),
    ]
    # fmt: on


def recent_menu(window: "MainWindow") -> QMenu:
    menu = QMenu("Open &recent", window)
    menu.setToolTipsVisible(True)

    def fill() -> None:
        menu.clear()
        for path in recent_files():
            action = menu.addAction(as_menu_text(path.name), functools.partial(window.opener.open_file, path))
            action.setToolTip(as_tooltip(str(path)))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    menu.aboutToShow.connect(fill)
    return menu
