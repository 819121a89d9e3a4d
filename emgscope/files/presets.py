"""Settings as TOML files."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from emgscope.files.atomic import replacing
from emgscope.model.errors import FileError, SettingsError
from emgscope.model.folders import resource
from emgscope.model.settings import Settings, settings_from_plain, settings_to_plain

_MAX_TOML_BYTES = 1_000_000


def preset_names() -> list[str]:
    names = (path.stem for path in resource("presets").glob("*.toml"))
    return sorted(names, key=lambda name: (name != "standard", name))


def load_preset(name_or_path: str | Path) -> Settings:
    """A built-in preset by its name, or the preset in a TOML file."""
    path = Path(name_or_path)
    if isinstance(name_or_path, str) and name_or_path.lower() in preset_names():
        path = resource("presets", f"{name_or_path.lower()}.toml")
    elif not path.suffix and not path.exists():
        raise SettingsError(
            f"There is no preset '{name_or_path}'. Use one of {', '.join(preset_names())}, or a .toml file."
        )
    plain = read_toml(path)
    if not plain:
        raise FileError(f"{path} holds no settings. Save a preset from the filter chain to see the form.")
    try:
        return settings_from_plain({"name": path.stem, **plain})
    except SettingsError as error:
        raise SettingsError(f"{path.name}: {error}") from error


def save_preset(settings: Settings, path: Path) -> None:
    write_toml(settings_to_plain(settings), path)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, also as Windows Notepad saves it."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_TOML_BYTES + 1)
        if len(raw) > _MAX_TOML_BYTES:
            raise ValueError("it is over 1 MB")
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from error
    except UnicodeError as error:
        raise FileError(f"{path} is not UTF-8 text. Save it as UTF-8, or choose a .toml file.") from error
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not valid TOML: {error}. Correct it in a text editor.") from error


def write_toml(plain: dict[str, Any], path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(tomli_w.dumps(plain), encoding="utf-8")
