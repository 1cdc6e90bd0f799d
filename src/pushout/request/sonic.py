"""A SONiC switch as the options that a user would otherwise give."""

from collections.abc import Mapping
from typing import Any

from pushout.model.rates import parse_rates
from pushout.model.sonic import SonicSwitch
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn


def options_of(config: SonicSwitch, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options to add to those given, which win over the file's."""
    found: dict[str, Any] = {"buffer": f"{config.buffer}B" if config.buffer else None}
    if not config.buffer and "buffer" not in given:
        raise InputError(
            f"{config.name} gives {config.pool} no size, as in SONiC's dynamic buffer model; add "
            "--buffer with the size that `show buffer information` gives",
            "buffer",
        )
    if not given.keys() & {"port_map", "topology"}:
        found["ports"] = config.ports or None
    if "cell" not in given:
        warn(f"{config.name} gives no cell size, so memory counts in bytes; --cell sets the chip's")
    count = len(config.queues)
    if str(given.get("classes", count)).strip() != str(count):
        raise InputError(
            "name the switch's queue for each class, the highest first, as in "
            "--switch config_db.json:queues=5/1, and leave out --classes",
            "classes",
        )
    if count > 1:
        found |= {"classes": count, "service": config.service}
        if str(given.get("class_by")).lower() == "dscp":
            found["class_map"] = config.class_map or None
    levels = [queue.ecn for queue in config.queues]
    if "senders" in given and "ecn" not in given and None not in levels:
        found["ecn"] = "/".join(f"{level}B" for level in levels)
        if not any(levels):
            warn(f"{config.name} sets no ECN level for this traffic, so no packet is marked")
    added = {key: value for key, value in found.items() if value is not None and key not in given}
    return added | _rate(config, given) | {"switch": config}


def _rate(config: SonicSwitch, given: Mapping[str, Any]) -> dict[str, str]:
    """With a port map, ports go by name. Without, they are numbered in order."""
    own = parse_rates(given.get("rate", []))
    if own.usual or "load" in given:
        return {}
    if not config.speeds:
        raise InputError(f"{config.name} has no PORT table; add --rate, such as 10Gbps", "rate")
    speeds: dict[str, int] = {}
    if isinstance(port_map := given.get("port_map"), Mapping):
        lists = (each if isinstance(each, list | tuple) else [each] for each in port_map.values())
        for name in (str(port) for ports in lists for port in ports):
            if name not in config.speeds:
                raise InputError(
                    f'the port map has "{name:.40}", and {config.name} has no such port that is '
                    f"up; use its names, such as {next(iter(config.speeds))}, or add --rate",
                    "port_map",
                )
            speeds[name] = config.speeds[name]
    elif not given.keys() & {"ports", "topology"}:
        speeds = {str(place): speed for place, speed in enumerate(config.speeds.values())}
    elif len(set(config.speeds.values())) > 1:
        warn(f"the ports of {config.name} differ in speed; all are given the commonest")
    rates = {name: f"{speed}bps" for name, speed in (speeds | dict(own.exceptions)).items()}
    exceptions = [f"{name}={rate}" for name, rate in rates.items() if rate != config.rate]
    return {"rate": ",".join([config.rate, *exceptions])}
