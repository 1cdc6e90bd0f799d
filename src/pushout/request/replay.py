"""From a request to a scenario for replay."""

import re
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s, frozen
from pushout.model.flows import Flows
from pushout.model.rates import parse_rates
from pushout.model.scenario import PacketScenario, Scenario, SlottedScenario
from pushout.model.traces import PacketTrace, SlottedTrace, Trace
from pushout.model.units import NS_PER_SECOND, format_size, parse_count, split_quantity
from pushout.options import InputOptions, Needs, SwitchOptions
from pushout.options.switch import ETHERNET, SLOTTED_CELL
from pushout.request.resolve import Request, resolve
from pushout.runtime.errors import InputError, blaming
from pushout.runtime.notes import collecting, pass_on, warn
from pushout.traffic.capture_warnings import capture_warnings
from pushout.traffic.classes import classified
from pushout.traffic.packetize import packetize
from pushout.traffic.ports import deal, route
from pushout.traffic.reshape import cut_into_steps, split, window
from pushout.traffic.wire import PREAMBLE_AND_GAP, as_ethernet, through_link

Lists = Literal["steps", "packets", "flows", "a table"]  # what is known of traffic before reading

_ONE_RATE = "the slotted model has one rate for all ports and no --overhead"
_MANY_DESTINATIONS = 5
_ADDRESS = re.compile(r"\d+(\.\d+){3}|[\da-f]*(:[\da-f.]*){2,}")


def prepare(traffic: Any, seed: int = 0, /, **options: Any) -> Scenario:
    """The scenario of some traffic and options, or of a request. `seed` draws a workload."""
    if not isinstance(traffic, Scenario):
        request = traffic if isinstance(traffic, Request) else resolve(traffic, options)
        if request.network is not None:
            raise InputError("only compare and size take senders", "senders")
        return replay_scenario(request, request.traffic.load(seed))
    if given := [key for key, value in options.items() if value is not None]:
        raise InputError(f"a prepared scenario takes no more settings, but got {', '.join(given)}")
    pass_on(traffic.notes)
    return traffic


def replay_scenario(request: Request, traffic: Trace | Flows) -> Scenario:
    """`traffic` is the request's, which a sweep loads once for many switches."""
    with collecting() as notes:
        pass_on((*request.notes, *traffic.source.notes))
        if isinstance(traffic, Flows):
            request, traffic = _packetized(request, traffic)
        if isinstance(traffic, SlottedTrace):
            scenario: Scenario = _from_slotted(traffic, request)
        else:
            scenario = _from_timed(traffic, request)
    return replace(scenario, notes=tuple(notes), inputs=request.inputs)


def load_trace(request: Request) -> Trace:
    """The traffic as packets, before any switch."""
    traffic = request.traffic.load()
    return _packetized(request, traffic)[1] if isinstance(traffic, Flows) else traffic


def check_before_reading(request: Request, lists: Lists) -> None:
    """Refuse now what replay is sure to refuse."""
    switch, name = request.switch, next(iter(request.traffic.files), "the traffic")
    if lists == "flows" and switch.sender_rate is None:
        raise InputError(f"{name} lists flows, whose senders need a rate", "rate")
    if lists == "a table" and switch.buffer_in_packets is not None:
        return  # It suits either kind of table.
    if lists == "a table":  # Only a slotted one takes a buffer without a unit.
        has_unit = switch.buffer is None or split_quantity(switch.buffer, "buffer", "4096")[1]
        lists = "packets" if has_unit else "steps"
    if lists == "steps":
        _check_slotted(switch, name)
    else:
        _check_timed(_ports_only(switch) if lists == "flows" else switch)


def _check_slotted(switch: SwitchOptions, name: str) -> int:
    """Refuse what does not suit a slotted trace. Returns the buffer, in packets."""
    where = f"{name} is slotted (steps and unit packets)"
    if switch.classes is not None:
        raise InputError(
            f"{where}, with one queue to a port; --classes needs times and lengths", "classes"
        )
    switch.refuse(
        Needs.TIMES, "{where}, so {flag} does not apply; it is for timed input", where=where
    )
    if switch.model == "packet":
        raise InputError(f"{where}; the packet model needs times and lengths", "model")
    with blaming("buffer"):
        if switch.buffer is None:
            raise InputError("no buffer size given; add one in packets, such as --buffer 4096")
        if switch.buffer_in_packets is not None:
            return switch.buffer_in_packets
        if split_quantity(switch.buffer, "buffer", "4096")[1]:
            raise InputError(f"{where}, so --buffer is a bare number of packets, such as 4096")
        return parse_count(switch.buffer, "buffer")


def _check_timed(switch: SwitchOptions) -> int:
    """Refuse what does not suit a trace with times and lengths. Returns the size of a cell."""
    slotted = switch.model == "slotted"
    cell = switch.cell or (SLOTTED_CELL if slotted else 1)
    if switch.rate is not None and switch.load is not None:
        raise InputError("give either --rate or --load, not both", "rate")
    if switch.buffer is None:
        raise InputError(
            "no buffer size given; add one, such as --buffer 128KiB, or a --switch", "buffer"
        )
    if switch.rate is None and switch.load is None:
        raise InputError(
            "timed input needs the ports' speed; add --rate (such as 10Gbps), "
            "or --load 0.9 for the rate that gives this mean utilisation",
            "rate",
        )
    switch.buffer_in_bytes(limits.MAX_RATE, cell)
    if slotted and switch.overhead:
        raise InputError(_ONE_RATE, "overhead")
    if slotted and switch.queues.count > 1:
        raise InputError("--classes needs the packet model; leave out --model slotted", "classes")
    return cell


def _packetized(request: Request, flows: Flows) -> tuple[Request, PacketTrace]:
    """The flows' packets, and the request less the options that making them has used up."""
    reading, switch = request.input, request.switch
    trace = packetize(
        flows,
        rate=switch.sender_rate,
        packet_size=reading.packet_size,
        start=reading.start,
        duration=reading.duration,
    )
    return replace(request, input=InputOptions(), switch=_ports_only(switch)), trace


def _ports_only(switch: SwitchOptions) -> SwitchOptions:
    """With flows and a load, the rate is only the senders', and the load sets the ports'."""
    if switch.load is not None and switch.rate and not switch.rate.exceptions:
        return SwitchOptions.parse({**switch.given, "rate": None})
    return switch


def _from_slotted(trace: SlottedTrace, request: Request) -> SlottedScenario:
    buffer, ports = _check_slotted(request.switch, trace.source.name), request.switch.ports
    if ports is not None:
        columns = trace.step, trace.port, None if trace.single else trace.count
        with blaming("ports"):
            trace = SlottedTrace(*columns, ports=ports, names=trace.names, source=trace.source)
    trace = window(trace, request.input.start, request.input.duration)
    return SlottedScenario(
        trace=trace,
        names=trace.names,
        buffer=buffer,
        settings=request.record() | {"model": "slotted"},
        windowed=request.input.has_window,
    )


def _from_timed(whole: PacketTrace, request: Request) -> Scenario:
    switch = request.switch
    _check_replayable(whole)
    cell, ethernet = _check_timed(switch), switch.overhead == ETHERNET
    overhead = PREAMBLE_AND_GAP if ethernet else int(switch.overhead)
    assumed_ports = _assumed_ports(whole, request)

    # Ports come before the window, so that a window does not change the switch.
    dealt = whole if switch.ports is None else deal(whole, switch.ports)
    recorded = window(dealt, request.input.start, request.input.duration)
    trace = _on_the_wire(recorded, switch, overhead)
    if switch.port_map is not None:
        with blaming("port_map"):
            trace = route(trace, switch.port_map)
    if whole.source.directions and len(trace.names) == 1 and len(whole.names) > 1:
        warn(
            f"{whole.source.name} shows both directions of a link, which never share a queue, and "
            f"here both go to one port; take one with {_either(whole.source.directions)}"
        )
    rate = _rates(trace, switch, overhead)
    rates = tuple(np.unique(rate).tolist())
    buffer = switch.buffer_in_bytes(rates[-1], cell, trace.longest)
    if switch.buffer_in_packets and trace.shortest < trace.longest:
        warn(
            f"the buffer has room for {switch.buffer_in_packets:,} of the longest packets, of "
            f"{trace.longest:,} bytes, and so for more of the shorter ones"
        )
    if switch.queues.count > 1:
        with blaming("classes"):
            trace = classified(trace, switch.queues.count, switch.class_map)
    for note in capture_warnings(
        recorded, rates[-1], split=bool(switch.mtu), spread=bool(switch.ingress_rate)
    ):
        warn(note)

    settings = {key: value for key, value in request.record().items() if key != "load"}
    settings |= {"model": switch.model or "packet", "cell": cell}
    settings |= {"rate": rates[0] if len(rates) == 1 else rate.tolist()}
    common: dict[str, Any] = {
        "names": trace.names,
        "cell": cell,
        "preset": switch.switch,
        "rates": rates,
        "ethernet": ethernet,
        "ingress_rate": switch.ingress_rate,
        "windowed": request.input.has_window,
        "assumed_ports": assumed_ports,
    }
    if switch.model == "slotted":
        if len(rates) > 1:
            raise InputError(_ONE_RATE, "rate")
        return SlottedScenario(
            trace=cut_into_steps(trace, rates[0], cell),
            buffer=buffer // cell,
            unit="cells",
            step_ns=8 * cell * NS_PER_SECOND / rates[0],
            settings=settings,
            **common,
        )
    scenario = PacketScenario(
        trace=trace,
        origin=whole.origin,
        buffer=buffer,
        rate=rate,
        overhead=overhead,
        descriptor=switch.descriptor,
        classes=switch.queues,
        shortest=trace.shortest,
        longest=trace.longest,
        settings=settings | {"overhead": switch.overhead},
        **common,
    )
    _warn_of_giants(scenario)
    return scenario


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


def _assumed_ports(trace: PacketTrace, request: Request) -> str | None:
    """What a mirror shows is often bound for just one port, and the user should hear of that."""
    count, switch = len(trace.names), request.switch
    if request.chose_ports or trace.source.from_flows or count < _MANY_DESTINATIONS:
        return None
    if not _ADDRESS.fullmatch(str(trace.names[0])):
        return None
    if switch.ports is not None and switch.ports < count:
        assumed = f"The {count:,} destinations are dealt out to {switch.ports:,} ports."
    else:
        assumed = f"Each of the {count:,} destinations is given a port of its own."
    if ways := trace.source.directions:
        assumed += " The capture shows both directions of a link."
        pass_on([f"{assumed} For the port of either, add --ports 1 and {_either(ways)}."])
    else:
        pass_on([f"{assumed} If they all lie behind one port, add --ports 1."])
    return assumed


def _either(directions: tuple[str, ...]) -> str:
    return " or ".join(f"--direction {each}" for each in directions)


def _on_the_wire(trace: PacketTrace, switch: SwitchOptions, overhead: int) -> PacketTrace:
    """The packets as they reach the switch."""
    if switch.overhead == ETHERNET:
        trace = as_ethernet(trace, switch.mtu)
    elif switch.mtu:
        trace = split(trace, switch.mtu)
    return through_link(trace, switch.ingress_rate, overhead) if switch.ingress_rate else trace


def _rates(trace: PacketTrace, switch: SwitchOptions, overhead: int) -> Int64s:
    rates, load = switch.rate, switch.load
    if rates is None:
        assert load is not None
        if load >= 10:
            warn(f"a load of {float(load):g} is that many times what the ports send; 90% is 0.9")
        if not trace.span:
            raise InputError(
                "all packets arrive at one instant, so --load means nothing; give --rate", "load"
            )
        bits = 8 * (trace.bytes + overhead * len(trace))
        rate = bits * NS_PER_SECOND / (trace.span * len(trace.names) * load)
        rates = parse_rates(max(round(rate), 1))
    return frozen(np.array(rates.of(trace.names), dtype=np.int64))


def _warn_of_giants(scenario: PacketScenario) -> None:
    if scenario.buffer and scenario.longest > scenario.largest_packet:
        giants = np.count_nonzero(scenario.trace.length > scenario.largest_packet)
        warn(
            f"packets larger than the whole buffer are always lost, and there are {giants:,} "
            f"(up to {format_size(scenario.longest)}); if they come from segmentation "
            "offload, split them with --mtu 1514"
        )
