"""From settings as users give them to a network scenario."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict, Unpack

from pushout.model import limits
from pushout.model.classes import Classes, resolve_classes
from pushout.model.flows import Flows
from pushout.model.ports import Rates
from pushout.model.settings import apply_preset, parse_buffer, plain_settings
from pushout.model.units import (
    parse_bytes,
    parse_count,
    parse_size,
    parse_time,
    split_quantity,
)
from pushout.model.wire import CHECKSUM, PREAMBLE_AND_GAP
from pushout.network.per_flow import (
    assign_classes,
    assign_controls,
    stopping_time,
    take_window,
    with_own_windows,
)
from pushout.network.scenario import NetworkScenario
from pushout.network.senders import SendersLike, parse_senders
from pushout.network.topology import parse_topology
from pushout.runtime.errors import InputError, flag, suggest, warn

_ETHERNET = CHECKSUM + PREAMBLE_AND_GAP


class NetworkSettings(TypedDict, total=False):
    """The network that flows run on. None means not given."""

    senders: SendersLike | None
    buffer: int | str | None  # of each switch
    rate: Rates | None
    delay: int | str | None  # of each link
    ecn: int | str | None  # a size, "65packets" or 0 for none; one for each class with "/"
    jitter: int | str | None
    until: int | str | None
    ports: int | None
    topology: str | None
    cell: int | str | None
    overhead: int | str | None
    switch: str | None
    start: int | str | None
    duration: int | str | None
    classes: int | None
    service: str | None
    class_map: str | Mapping[Any, int] | None
    ack_class: int | None


def prepare_network(flows: Flows, **settings: Unpack[NetworkSettings]) -> NetworkScenario:
    """Check the settings and apply them to the flows."""
    senders = parse_senders(settings.pop("senders", None) or "dctcp")
    given = plain_settings(settings)
    notes: list[str] = []
    for key in sorted(given.keys() - NetworkSettings.__annotations__.keys()):
        raise InputError(_unknown(key))
    _default_to_workload(flows, given)
    descriptor = _apply_preset(given) if "switch" in given else 0
    for key, example in (("rate", "10Gbps"), ("buffer", "1MiB")):
        if key not in given:
            raise InputError(f"senders need a network with a {key}; add {flag(key)} {example}")
    if not len(flows):
        raise InputError(f"{flows.source.name} holds no flow")
    hosts = int(max(flows.sender.max(), flows.destination.max())) + 1
    topology = parse_topology(given.get("topology"), given.get("ports"), given["rate"], hosts)
    cell = given["cell"] = parse_bytes(given.get("cell", 1), "cell", 1)
    ethernet = str(given.setdefault("overhead", 0)).lower() == "ethernet"
    overhead = given["overhead"] = (
        _ETHERNET if ethernet else parse_bytes(given["overhead"], "overhead", 0)
    )
    delay = given["delay"] = parse_time(given.get("delay", "10us"), "delay", 1, limits.MAX_DELAY_NS)
    given["jitter"] = parse_time(given.get("jitter", "2us"), "jitter", 0, limits.MAX_DELAY_NS)
    resolve_classes(given)
    controls, control = with_own_windows(flows, *assign_controls(flows, senders, notes))
    taken, start, stop = take_window(flows, given, notes)
    priority, ack_priority = assign_classes(flows, given)
    until = stopping_time(flows, topology, senders, given, taken, start, stop)
    scenario = NetworkScenario(
        flows=flows,
        topology=topology,
        buffer=parse_buffer(given.pop("buffer"), int(topology.host_rate.max()), cell),
        delay=delay,
        jitter=given["jitter"],
        until=-(-until // delay) * delay,
        marking=_marking(given, senders.mss + senders.header),
        cell=cell,
        overhead=overhead,
        descriptor=descriptor,
        controls=controls,
        control=control,
        taken=taken,
        start=start,
        stop=stop,
        priority=priority,
        ack_priority=ack_priority,
        settings={"senders": senders.label, **given},
        notes=(*flows.source.notes, *notes),
    )
    for note in notes:
        warn(note)
    return scenario


def _unknown(key: str) -> str:
    if key in ("load", "port_map", "model", "mtu", "ingress_rate", "packet_size"):
        way_out = {
            "load": "give --rate, and a load to the workload, as in websearch:load=0.6",
            "packet_size": "set the segment, as in --senders dctcp:mss=8960",
        }
        return (
            f"{flag(key)} is for replay and not for --senders; {way_out.get(key, 'leave it out')}"
        )
    return f'there is no setting "{key}"; {suggest(key, NetworkSettings.__annotations__)}'


def _default_to_workload(flows: Flows, given: dict[str, Any]) -> None:
    drawn_for = flows.source.details.get("parameters", {})
    if "rate" in drawn_for and "switch" not in given:
        given.setdefault("rate", drawn_for["rate"])
    if "ports" in drawn_for and not given.keys() & {"topology", "switch"}:
        given.setdefault("ports", drawn_for["ports"])


def _apply_preset(given: dict[str, Any]) -> int:
    ports_given = "ports" in given
    descriptor = apply_preset(given)
    if "topology" in given and not ports_given:
        del given["ports"]
    return descriptor


def _marking(given: dict[str, Any], full_packet: int) -> tuple[int | None, ...]:
    def level(text: str) -> int:
        if text.strip().lower() in ("off", "none"):
            return 0
        number, unit = split_quantity(text, "ecn", "97500B, 65packets or 0")
        in_packets = unit.lower() in ("packets", "packet", "pkts")
        size = math.ceil(number * full_packet) if in_packets else parse_size(text, "ecn")
        return parse_count(size, "ecn, in bytes,", 0, limits.MAX_BUFFER_BYTES)

    count, ecn = Classes.of(given).count, given.get("ecn")
    if ecn is None:
        return (None,) * count
    levels = tuple(map(level, ecn.split("/") if isinstance(ecn, str) else [f"{ecn}B"]))
    if len(levels) not in (1, count):
        raise InputError(f"ecn gives {len(levels)} levels; give one, or one for each of --classes")
    return levels * (count // len(levels))
