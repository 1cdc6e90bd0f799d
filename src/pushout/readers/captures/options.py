"""What the user said about a capture, checked."""

from dataclasses import dataclass, fields

from pushout.runtime.errors import InputError, flag, suggest

PORT_BY = ("ip", "mac", "vlan", "interface")
_CHOICES = {
    "port_by": PORT_BY,
    "duplicates": ("drop", "keep"),
    "tunnel": ("inner", "outer"),
    "class_by": ("dscp", "vlan"),
}


@dataclass
class CaptureOptions:
    port_by: str = "ip"
    interface: str | None = None  # names or numbers, with commas between
    duplicates: str | None = None  # unless told, dropped where the capture shows them to be copies
    tunnel: str | None = None  # unless told, only mirrors are opened
    class_by: str | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if getattr(self, name) is None:
                continue
            value = str(getattr(self, name)).strip()
            if name in _CHOICES and (value := value.lower()) not in _CHOICES[name]:
                raise InputError(f'{flag(name)} is "{value:.40}"; {suggest(value, _CHOICES[name])}')
            setattr(self, name, value)
