"""How fast each port sends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pushout.model.units import parse_rate
from pushout.runtime.errors import InputError


@dataclass(frozen=True)
class PortRates:
    """Bits a second: one rate for all ports or one for each, and exceptions by a port's name."""

    usual: tuple[int, ...]
    exceptions: Mapping[str, int] = field(default_factory=dict)

    def of(self, names: Sequence[object]) -> list[int]:
        if len(self.usual) not in (1, len(names)):
            raise InputError(
                f"rate gives {len(self.usual)} rates for {len(names):,} ports; give one, or one "
                "for each port, or one with exceptions, as in 10Gbps,3=1Gbps",
                "rate",
            )
        rates = list(self.usual) * (len(names) // len(self.usual))
        places = {str(name): place for place, name in enumerate(names)} if self.exceptions else {}
        for name, rate in self.exceptions.items():
            if name not in places:
                raise InputError(
                    f'rate names the port "{name}", which this switch does not have', "rate"
                )
            rates[places[name]] = rate
        return rates


def parse_rates(value: Any, what: str = "rate") -> PortRates:
    """From one rate, a list of them, or text such as `10Gbps,3=1Gbps`."""
    if isinstance(value, str):
        items = value.split(",")
    else:
        items = list(value) if isinstance(value, Sequence) else [value]
    usual, exceptions = [], dict[str, int]()
    for item in items:
        if isinstance(item, str) and "=" in item:
            name, _, rate = item.rpartition("=")
            speed = parse_rate(rate.strip(), what)
            if exceptions.setdefault(name.strip(), speed) != speed:
                raise InputError(f'{what} gives the port "{name.strip():.40}" two rates')
        else:
            usual.append(parse_rate(item, what))
    return PortRates(tuple(usual), exceptions)
