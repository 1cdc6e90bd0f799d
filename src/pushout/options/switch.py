"""The switch: its memory, its ports and its classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from pushout.model import limits
from pushout.model.presets import Preset, find_preset
from pushout.model.rates import PortRates, parse_rates
from pushout.model.switch import Classes
from pushout.model.units import (
    NS_PER_SECOND,
    is_duration,
    parse_bytes,
    parse_count,
    parse_duration,
    parse_fraction,
    parse_rate,
    parse_size,
    split_quantity,
)
from pushout.options.classes import Service, parse_class_map, parse_service
from pushout.options.declaration import Needs, Options, option, up_to
from pushout.runtime.errors import InputError, blaming

ETHERNET = "ethernet"
SLOTTED_CELL = 208
PACKET_UNITS = ("packets", "packet", "pkts")

_FULL_FRAME = 1514

_timed = partial(option, needs=Needs.TIMES)
_in_timed_replay = partial(option, needs=Needs.TIMES | Needs.REPLAY)
_with_classes = partial(option, needs=Needs.TIMES | Needs.CLASSES)


def _load(value: Any, key: str) -> Fraction:
    if not (load := parse_fraction(value, key)):
        raise InputError("load must be above 0")
    return load


def _port_map(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("port_map must map prefixes or names to ports, as a dict or a file does")
    return dict(value)


def _overhead(value: Any, key: str) -> int | str:
    word = str(value).strip().lower()
    if not word.isalpha():
        return parse_bytes(value, key, 0)
    if word != ETHERNET:
        raise InputError(f'overhead is "{word:.40}"; expected a number of bytes, or ethernet')
    return ETHERNET


def _buffer(value: Any, key: str) -> Any:
    """It stays as written, since a bare number means packets only in a slotted trace."""
    has_unit = split_quantity(value, key, "4096, 128KiB, 40packets or 5ms")[1]
    if has_unit and _in_packets(value) is None and not is_duration(value, key):
        parse_size(value, key)
    return value


def _in_packets(buffer: Any) -> int | None:
    number, unit = split_quantity(buffer, "buffer", "40packets")
    return parse_count(number, "buffer, in packets,") if unit.lower() in PACKET_UNITS else None


@dataclass(frozen=True)
class SwitchOptions(Options):
    table = "switch"

    rate: PortRates | None = _timed(
        "SPEED",
        "Of each port (10Gbps, or 10Gbps,3=1Gbps), and of a flow file's senders.",
        parse_rates,
    )
    load: Fraction | None = _in_timed_replay(
        "FRACTION",
        "Instead of --rate: the rate giving this mean utilisation.",
        _load,
        instead="give --rate, and a load to the workload, as in websearch:load=0.6",
    )
    ports: int | None = option("N", "Deal destinations out to N ports.", up_to(limits.MAX_PORTS))
    port_map: dict[str, Any] | None = _timed(
        "FILE", "Prefixes or names, and their ports.", _port_map
    )
    model: str | None = option(
        "packet|slotted", "For timed input; packet unless given.", needs=Needs.REPLAY
    )
    cell: int | None = _timed(
        "BYTES", f"Memory cell: 1, or {SLOTTED_CELL} if slotted.", partial(parse_bytes, least=1)
    )
    overhead: int | str = _timed(
        "BYTES|ethernet", "On the wire with each packet, or true framing.", _overhead, default=0
    )
    mtu: int | None = _in_timed_replay(
        "BYTES",
        "Split packets longer than this.",
        partial(parse_bytes, least=1, most=limits.MAX_PACKET_BYTES),
        instead="set the payload, as in --senders dcqcn:mss=4096",
    )
    switch: Preset | None = _timed(
        "FILE|CHIP",
        "SONiC's config_db.json, or a preset such as trident3 or spectrum:pool=lossy.",
        lambda value, key: find_preset(value),
    )
    ingress_rate: int | None = _in_timed_replay(
        "SPEED", "Spread arrivals as one link of this speed delivers them.", parse_rate
    )
    classes: int | None = _timed(
        "N", "Queues to a port; class 0 is the highest.", up_to(limits.MAX_CLASSES)
    )
    service: Service = _with_classes(
        "priority|drr",
        "Among classes: priority, or drr:weights=3/1.",
        parse_service,
        default="priority",
    )
    class_map: dict[str, int] | None = _with_classes(
        "MAP", "From marks to classes: EF=0,*=1, or a file of such lines.", parse_class_map
    )
    buffer: int | str | None = option(
        "SIZE",
        "Shared memory: packets (4096) if slotted, else 128KiB, 40packets or time (5ms).",
        _buffer,
    )

    @property
    def sender_rate(self) -> int | None:
        """The speed of an ordinary port, at which a flow's sender sends."""
        if self.rate and self.rate.usual:
            return self.rate.usual[0]
        return parse_rate(self.switch.rate) if self.switch and self.switch.rate else None

    @property
    def descriptor(self) -> int:
        return self.switch.descriptor if self.switch else 0

    @property
    def queues(self) -> Classes:
        """The classes of each port, and the service among them."""
        count = self.classes or 1
        if not self.service.round_robin:
            return Classes(count)
        return Classes(count, self.service.weights or (1,) * count)

    @property
    def buffer_in_packets(self) -> int | None:
        """If that is the unit it was given in."""
        return None if self.buffer is None else _in_packets(self.buffer)

    def buffer_in_bytes(self, fastest_rate: int, cell: int, longest: int = _FULL_FRAME) -> int:
        """A time stands for what the fastest port sends in it, and packets are of the longest."""
        with blaming("buffer"):
            if (packets := self.buffer_in_packets) is not None:
                cells_each = (longest + self.descriptor + cell - 1) // cell
                size = packets * cells_each * cell
            elif is_duration(self.buffer, "buffer"):
                size = parse_duration(self.buffer, "buffer") * fastest_rate // (8 * NS_PER_SECOND)
            else:
                size = parse_size(self.buffer, "buffer")
            if 0 < size < cell:
                raise InputError(f"a buffer of {size} bytes is smaller than one cell of {cell}")
        return size

    def record(self) -> dict[str, Any]:
        """Without the buffer, which `size` and reports vary."""
        record = {key: value for key, value in super().record().items() if key != "buffer"}
        if self.classes:
            record["service"] = self.queues.service
        return record
