"""The configuration file. docs/configuration.md describes every key."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ValidationError, field_validator

from shakeloss.errors import InputError
from shakeloss.formats.export_names import EXPORT_FORMATS, ExportFormat
from shakeloss.formats.key_errors import key_of
from shakeloss.formats.records.unit_names import CHOICES, is_sample_unit
from shakeloss.formats.sources import read_source
from shakeloss.formats.toml_files import read_toml
from shakeloss.settings.assessment import (
    BoundarySettings,
    DamageSettings,
    FieldSettings,
    FilePath,
    Language,
    Section,
)
from shakeloss.settings.exposure import ExposureSettings
from shakeloss.settings.service import (
    AlertSettings,
    FeedSettings,
    ServiceSettings,
    TriggerSettings,
    require_distinct,
)

if TYPE_CHECKING:
    from shakeloss.formats.own_files import OwnFiles

_DAEMON_ONLY = {"service", "trigger", "feeds", "alerts"}
# What was given for these may be a secret, so an error does not repeat it.
_UNREPEATED = {"url", "detail_url", "public_url", "key", "token", "read_token", "address"}


class Settings(Section):
    format_version: Literal[1] = 1
    language: Language = "en"
    timezone: str = "Asia/Taipei"
    inventory: tuple[FilePath, ...] = ()
    baselines: tuple[FilePath, ...] = ()
    exclude: tuple[str, ...] = ()
    unit: str | None = None
    exports: tuple[ExportFormat, ...] = EXPORT_FORMATS
    field: FieldSettings = FieldSettings()
    damage: DamageSettings = DamageSettings()
    exposure: ExposureSettings = ExposureSettings()
    boundaries: BoundarySettings = BoundarySettings()
    service: ServiceSettings = ServiceSettings()
    trigger: TriggerSettings = TriggerSettings()
    feeds: FeedSettings = FeedSettings()
    alerts: tuple[AlertSettings, ...] = ()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError("give a zone's name, such as Asia/Taipei") from error
        return name

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, name: str | None) -> str | None:
        if name is not None and not is_sample_unit(name):
            raise ValueError(f"give {CHOICES}")
        return name

    @field_validator("alerts")
    @classmethod
    def _named_apart(cls, alerts: tuple[AlertSettings, ...]) -> tuple[AlertSettings, ...]:
        require_distinct([alert.name for alert in alerts])
        return alerts

    def published(self, name_of: Callable[[Path], str] = lambda path: path.name) -> dict[str, Any]:
        """What decides the products: no secrets, and by default no folders of this machine."""
        shown = self.model_dump(mode="json", exclude={*_DAEMON_ONLY, "exports", "baselines"})
        # Only if given, so that settings which were published before there were any still match.
        if self.baselines:
            shown["baselines"] = [name_of(path) for path in self.baselines]
        shown["inventory"] = [name_of(path) for path in self.inventory]
        shown["field"]["vs30_grid"] = self.field.vs30_grid and name_of(self.field.vs30_grid)
        shown["damage"]["models"] = [name_of(path) for path in self.damage.models]
        shown["boundaries"]["file"] = self.boundaries.file and name_of(self.boundaries.file)
        return shown

    def without_daemon(self) -> "Settings":
        """All that a replay reads, and no secret."""
        return self.model_copy(update={name: getattr(Settings(), name) for name in _DAEMON_ONLY})

    def own_files(self) -> "OwnFiles":
        """Reads and checks the model files, the boundaries and the baselines."""
        from shakeloss.formats.own_files import read_own_files

        given = self.boundaries
        boundaries = given.file, given.code, given.name, given.parents
        return read_own_files(self.damage.models, *boundaries, self.baselines)


def load_settings(path: Path | None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Paths in the file are relative to it.

    `overrides` has dotted keys, such as "field.method". Those set to None are skipped.
    """
    settings = Settings()
    if path:
        settings = _validated(read_toml(read_source(path)), str(path), path.parent)
    return with_overrides(settings, overrides or {})


def restored_settings(published: dict[str, Any], folder: Path) -> Settings:
    """The reverse of `Settings.published`, for files named from `folder`."""
    return _validated(published, str(folder), folder)


def with_overrides(settings: Settings, overrides: Mapping[str, Any]) -> Settings:
    values = dict(settings)
    for key, value in overrides.items():
        if value is not None:
            section, _, name = key.rpartition(".")
            values |= {section: dict(values[section]) | {name: value}} if section else {name: value}
    return _validated(values, "options", Path())


def _validated(values: dict[str, Any], origin: str, folder: Path) -> Settings:
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"{origin}: {_explained(error.errors()[0])}") from None


def _explained(error: Mapping[str, Any]) -> str:
    key = key_of(error)
    if error["type"] == "extra_forbidden":
        return f"{key} is not a setting; check its spelling and section"
    if error["type"] == "missing":
        return f"{key} is missing; add it"
    cure = error["msg"].removeprefix("Value error, ").replace("valid tuple", "list in brackets")
    if error["type"] == "tuple_type" and isinstance(error["input"], dict):
        cure = f"write its heading as [[{key}]]"
    elif error["type"] == "model_type":
        cure = f"write it as a section, [{key}]"
    hidden = error["type"] == "model_type" or not _UNREPEATED.isdisjoint(error["loc"])
    if hidden or key in _DAEMON_ONLY or isinstance(error["input"], dict | BaseModel):
        return f"{key} is wrong: {cure}"
    return f"{key} cannot be {str(error['input'])[:40] or 'empty'}: {cure}"
