"""From settings as users give them to a scenario."""

from collections.abc import Mapping
from typing import Any, TypedDict, Unpack

import numpy as np

from pushout.model import limits
from pushout.model.classes import Classes, classified, resolve_classes
from pushout.model.columns import Int64s
from pushout.model.doubts import doubts
from pushout.model.ports import (
    PortMap,
    Rate,
    Rates,
    deal,
    port_rates,
    route,
    usual_rate,
)
from pushout.model.presets import find_preset
from pushout.model.reshape import cut_into_steps, split, window
from pushout.model.scenario import PacketScenario, Scenario, SlottedScenario
from pushout.model.traces import PacketTrace, SlottedTrace, Trace
from pushout.model.units import (
    NS_PER_SECOND,
    format_size,
    is_duration,
    parse_bytes,
    parse_count,
    parse_duration,
    parse_fraction,
    parse_rate,
    parse_size,
    split_quantity,
)
from pushout.model.wire import PREAMBLE_AND_GAP, as_ethernet, through_link
from pushout.runtime.errors import InputError, flag, suggest, warn

SLOTTED_CELL = 208


class Settings(TypedDict, total=False):
    """The switch that a trace is replayed on. None means not given."""

    buffer: int | str | None  # packets for a slotted trace; else a size or a time: "128KiB", "5ms"
    model: str | None  # "packet" or "slotted"
    rate: Rates | None
    load: float | str | None  # the mean utilisation, instead of a rate
    ports: int | None
    port_map: PortMap | None
    cell: int | str | None
    overhead: int | str | None  # bytes, or "ethernet"
    mtu: int | str | None
    ingress_rate: Rate | None  # of the one link that brings the packets
    switch: str | None
    start: int | str | None
    duration: int | str | None
    classes: int | None  # queues to a port
    service: str | None  # "priority", or "drr:weights=3/1"
    class_map: str | Mapping[Any, int] | None  # from a packet's mark to its class: "46=0,*=1"


def prepare(trace: Trace | Scenario, **settings: Unpack[Settings]) -> Scenario:
    """Check the settings and apply them to the trace. A scenario is returned as it is."""
    given = plain_settings(settings)
    for key in settings.keys() - Settings.__annotations__.keys():
        raise InputError(f'there is no setting "{key}"; {suggest(key, Settings.__annotations__)}')
    if given.get("model", "slotted") not in (models := ("packet", "slotted")):
        raise InputError(f'model is "{given["model"]}"; {suggest(str(given["model"]), models)}')
    if isinstance(trace, SlottedTrace):
        return _from_slotted(trace, given)
    if isinstance(trace, PacketTrace):
        return _from_timed(trace, given)
    if not isinstance(trace, Scenario):
        raise InputError(f"expected a trace, not a {type(trace).__name__}; pushout.read makes one")
    if given:
        raise InputError(f"a prepared scenario takes no more settings, but got {', '.join(given)}")
    return trace


def plain_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _plain(value) for key, value in settings.items() if value is not None}


def _plain(value: Any) -> Any:
    """NumPy's numbers, arrays and series as Python's, so that they can be saved as JSON."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def _from_slotted(trace: SlottedTrace, given: dict[str, Any]) -> SlottedScenario:
    where = f"{trace.source.name} is slotted (steps and unit packets)"
    if "classes" in given:
        raise InputError(f"{where}, with one queue to a port; --classes needs times and lengths")
    for key in sorted(given.keys() - {"buffer", "model", "ports", "start", "duration"}):
        raise InputError(f"{where}, so {flag(key)} does not apply; it is for timed input")
    if given.get("model") == "packet":
        raise InputError(f"{where}; the packet model needs times and lengths")
    if "buffer" not in given:
        raise InputError("no buffer size given; add one in packets, such as --buffer 4096")
    if split_quantity(given["buffer"], "buffer", "4096")[1]:
        raise InputError(f"{where}, so --buffer is a bare number of packets, such as 4096")
    buffer = parse_count(given.pop("buffer"), "buffer")
    if "ports" in given:
        columns = trace.step, trace.port, None if trace.single else trace.count
        trace = SlottedTrace(*columns, ports=given["ports"], names=trace.names, source=trace.source)
    trace = window(trace, given.get("start"), given.get("duration"))
    return SlottedScenario(trace, buffer, "packets", given | {"model": "slotted"})


def _from_timed(trace: PacketTrace, given: dict[str, Any]) -> Scenario:
    _check_replayable(trace)
    for one, other in (("rate", "load"), ("ports", "port_map")):
        if one in given and other in given:
            raise InputError(f"give either {flag(one)} or {flag(other)}, not both")
    descriptor = apply_preset(given) if "switch" in given else 0
    if "buffer" not in given:
        raise InputError("no buffer size given; add one, such as --buffer 128KiB, or a --switch")
    slotted = given.setdefault("model", "packet") == "slotted"
    cell = given["cell"] = parse_bytes(given.get("cell", SLOTTED_CELL if slotted else 1), "cell", 1)
    overhead, origin = _overhead(given), int(trace.time[0])

    recorded = _in_window(trace, given)
    trace, notes = _on_the_wire(recorded, given, overhead)
    if "port_map" in given:
        trace = route(trace, given["port_map"])
    rate = _rates(trace, given, overhead)
    uniform = bool((rate == rate[0]).all())
    given["rate"] = int(rate[0]) if uniform else rate.tolist()
    buffer = parse_buffer(given.pop("buffer"), int(rate.max()), cell)
    if slotted and (overhead or not uniform):
        raise InputError("the slotted model has one rate for all ports and no --overhead")

    resolve_classes(given)
    if Classes.of(given).count > 1:
        if slotted:
            raise InputError("--classes needs the packet model; leave out --model slotted")
        trace = classified(trace, given)

    notes += doubts(recorded, int(rate.max()), split="mtu" in given, spread="ingress_rate" in given)
    for note in notes:
        warn(note)
    told = (*trace.source.notes, *notes)
    if slotted:
        step_ns = 8 * cell * NS_PER_SECOND / given["rate"]
        steps = cut_into_steps(trace, given["rate"], cell)
        return SlottedScenario(steps, buffer // cell, "cells", given, step_ns, told)
    given.setdefault("overhead", 0)
    scenario = PacketScenario(trace, buffer, rate, cell, overhead, descriptor, given, told, origin)
    _warn_of_giants(scenario)
    return scenario


def parse_buffer(value: object, rate: int, cell: int) -> int:
    """Bytes. A time stands for what the fastest port sends in it."""
    if is_duration(value, "buffer"):
        buffer = parse_duration(value, "buffer") * rate // (8 * NS_PER_SECOND)
    else:
        buffer = parse_size(value, "buffer")
    if 0 < buffer < cell:
        raise InputError(f"a buffer of {buffer} bytes is smaller than one cell of {cell}")
    return buffer


def _overhead(given: dict[str, Any]) -> int:
    if "overhead" not in given:
        return 0
    if (word := str(given["overhead"]).strip().lower()).isalpha():
        if word != "ethernet":
            raise InputError(f'overhead is "{word:.40}"; expected a number of bytes, or ethernet')
        given["overhead"] = word
        return PREAMBLE_AND_GAP
    overhead = given["overhead"] = parse_bytes(given["overhead"], "overhead", 0)
    return overhead


def _check_replayable(trace: PacketTrace) -> None:
    name, untimed = trace.source.name, trace.source.untimed
    if untimed:
        raise InputError(
            f"{name}: {untimed:,} of its {len(trace):,} packets have no timestamp, so their "
            "arrival times are unknown; it can be inspected but not replayed"
        )
    if not len(trace):
        raise InputError(
            f"{name} holds no packet with a destination, so there is nothing to replay"
        )
    if trace.span > limits.MAX_SPAN_NS:
        raise InputError(f"{name} spans more than the limit of 73 years; check its unit of time")


def apply_preset(given: dict[str, Any]) -> int:
    """Fill in what the user left out; returns the chip's descriptor size."""
    preset = find_preset(given["switch"])
    given.setdefault("buffer", preset.buffer)
    given.setdefault("cell", preset.cell)
    if "load" not in given:
        rate = given.setdefault("rate", preset.rate)
        if isinstance(rate, str) and usual_rate(rate) is None:
            given["rate"] = f"{preset.rate},{rate}"
    if "port_map" not in given:
        given.setdefault("ports", preset.ports)
    return preset.descriptor


def _in_window(trace: PacketTrace, given: dict[str, Any]) -> PacketTrace:
    """Ports come before the window, so that a window does not change the switch."""
    if "port_map" in given:
        if not isinstance(given["port_map"], dict):
            raise InputError("port_map must map prefixes or names to ports, as a dict does")
    elif "ports" in given:
        given["ports"] = parse_count(given["ports"], "ports", 1, limits.MAX_PORTS)
        trace = deal(trace, given["ports"])
    part: PacketTrace = window(trace, given.get("start"), given.get("duration"))
    return part


def _on_the_wire(
    trace: PacketTrace, given: dict[str, Any], overhead: int
) -> tuple[PacketTrace, list[str]]:
    """The packets as they reach the switch, and notes on what that took for granted."""
    notes = []
    if "mtu" in given:
        given["mtu"] = parse_bytes(given["mtu"], "mtu", 1, limits.MAX_PACKET_BYTES)
    if given.get("overhead") == "ethernet":
        if trace.framing is None:
            notes.append(
                f"the lengths in {trace.source.name} are taken for those of Ethernet frames "
                "without their checksum, as Wireshark shows them"
            )
        trace = as_ethernet(trace, given.get("mtu"))
    elif "mtu" in given:
        trace = split(trace, given["mtu"])
    if "ingress_rate" in given:
        given["ingress_rate"] = parse_rate(given["ingress_rate"], "ingress rate")
        trace, hidden = through_link(trace, given["ingress_rate"], overhead)
        notes += hidden
    return trace, notes


def _rates(trace: PacketTrace, given: dict[str, Any], overhead: int) -> Int64s:
    if "rate" in given:
        return port_rates(given["rate"], trace.names)
    if "load" not in given:
        raise InputError(
            "timed input needs the ports' speed; add --rate (such as 10Gbps), "
            "or --load 0.9 for the rate that gives this mean utilisation"
        )
    load = parse_fraction(given.pop("load"), "load")
    if not load:
        raise InputError("load must be above 0")
    if load >= 10:
        warn(f"a load of {float(load):g} is that many times what the ports send; 90% is 0.9")
    if not trace.span:
        raise InputError("all packets arrive at one instant, so --load means nothing; give --rate")
    bits = 8 * (trace.bytes + overhead * len(trace))
    rate = bits * NS_PER_SECOND / (trace.span * len(trace.names) * load)
    return port_rates(max(round(rate), 1), trace.names)


def _warn_of_giants(scenario: PacketScenario) -> None:
    if scenario.buffer and scenario.trace.longest > scenario.largest_packet:
        giants = np.count_nonzero(scenario.trace.length > scenario.largest_packet)
        warn(
            f"packets larger than the whole buffer are always lost, and there are {giants:,} "
            f"(up to {format_size(scenario.trace.longest)}); if they come from segmentation "
            "offload, split them with --mtu 1514"
        )
