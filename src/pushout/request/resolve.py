"""The one place where options from the command line, Python or a study become a request."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pushout.model.flows import Flows
from pushout.model.sonic import SonicSwitch
from pushout.model.spec import parse_spec
from pushout.model.traces import Trace
from pushout.model.units import parse_count, spell_rate
from pushout.options import OPTIONS, InputOptions, Needs, NetworkOptions, SwitchOptions
from pushout.options.classes import check_classes
from pushout.options.network import FOR_SENDERS, refuse_without_senders
from pushout.options.topology import TopologyFile, names_topology_file
from pushout.readers.class_map import names_file, read_class_map
from pushout.readers.port_map import read_port_map
from pushout.readers.sonic import names_config, read_sonic
from pushout.readers.tables.options import TableOptions
from pushout.readers.topology import read_topology
from pushout.request.sonic import options_of
from pushout.request.traffic import Generated, InMemory, Recorded, Traffic, WorkloadSpec
from pushout.runtime.errors import InputError, blaming, flag, suggest
from pushout.runtime.notes import collecting
from pushout.workloads.catalogue import find_workload, names_workload, parse_workload

Locate = Callable[[Any], str]  # from a file's name, as written, to its path


@dataclass(frozen=True)
class Request:
    """Traffic that is yet to be loaded, and the switch or the network to put it through."""

    traffic: Traffic
    input: InputOptions
    switch: SwitchOptions
    network: NetworkOptions | None  # None asks for a replay.
    inputs: tuple[str, ...]  # every file that is read, which no output may overwrite
    notes: tuple[str, ...]
    chose_ports: bool  # The user, and not a preset or a workload, said what the ports are.

    def with_detail(self) -> "Request":
        """A capture is then read with each packet's frame number and flow."""
        if isinstance(self.traffic, Recorded):
            return replace(self, traffic=replace(self.traffic, detail=True))
        return self

    def record(self) -> dict[str, Any]:
        """The options that make a scenario of the loaded traffic, as plain values."""
        window = {"start": self.input.start, "duration": self.input.duration}
        record = self.switch.record() | (self.network.record() if self.network else {})
        if isinstance(self.switch.switch, SonicSwitch):
            record["switch"] = self.switch.switch.name
        if self.network and isinstance(self.network.topology, TopologyFile):
            del record["rate"]  # It came from the file, and could not be given beside it.
        return record | {key: value for key, value in window.items() if value is not None}


def resolve(traffic: Any, options: Mapping[str, Any], locate: Locate = os.fspath) -> Request:
    """Parse the options, check all that can be checked without the traffic, and fill in defaults.

    `traffic` is a trace, flows, a workload's spec, or whatever `read` takes. None means not given.
    """
    if unknown := sorted(options.keys() - OPTIONS.keys()):
        way_out = suggest(unknown[0], OPTIONS)
        raise InputError(f'there is no setting "{unknown[0]}"; {way_out}', unknown[0])
    given = {key: _plain(value) for key, value in options.items() if value is not None}
    with collecting() as notes:
        files = _read_files(given, locate)
    reading = InputOptions.parse(given)
    switch = SwitchOptions.parse(given)
    network = NetworkOptions.parse(given)
    _refuse_without_effect(reading, switch, network)

    chose_ports = options.get("ports") is not None or switch.port_map is not None
    switch = _with_preset(switch, network)
    found = _find_traffic(traffic, reading, switch, network, locate)
    switch = _with_workload(switch, network, found)
    if network.senders is not None:
        _check_network(switch, network)
    return Request(
        found,
        reading,
        switch,
        None if network.senders is None else network,
        inputs=(*found.files, *files),
        notes=tuple(notes),
        chose_ports=chose_ports,
    )


def _plain(value: Any) -> Any:
    """NumPy's numbers, arrays and series become Python's, so that they can be saved as JSON."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def _read_files(given: dict[str, Any], locate: Locate) -> list[str]:
    """Replace each option that names a file with what the file gives, and list those files."""
    files = []
    for key, read in (("port_map", read_port_map), ("class_map", read_class_map)):
        name = given.get(key)
        if not isinstance(name, str | os.PathLike):
            continue
        if key == "port_map" or names_file(str(name), locate(name)):
            with blaming(key):
                given[key] = read(locate(name))
            files.append(locate(name))
    name = given.get("topology")
    if isinstance(name, str | os.PathLike) and names_topology_file(name, locate(name)):
        given |= _read_topology(given, locate(name))
        files.append(locate(name))
    if names_config(given.get("switch")):
        with blaming("switch"):
            config = read_sonic(given["switch"], locate)
        given |= options_of(config, given)
        files += config.files
    return files


def _read_topology(given: Mapping[str, Any], path: str) -> dict[str, Any]:
    """The hosts' rate stands in for `--rate`, so that no preset gives one and workloads take it."""
    if "senders" not in given:
        refuse_without_senders(topology=path)
    with blaming("topology"):
        file = read_topology(path, os.fspath(given["topology"]))
    for key in ("rate", "delay"):
        if key in given:
            raise InputError(f"{file.name} gives each link's {key}; leave out {flag(key)}", key)
    return {"topology": file, "rate": spell_rate(file.host_rate)}


def _refuse_without_effect(
    reading: InputOptions, switch: SwitchOptions, network: NetworkOptions
) -> None:
    for group in (reading, switch, network):
        if network.senders is None:
            group.refuse(Needs.SENDERS, FOR_SENDERS)
        else:
            group.refuse(Needs.REPLAY, "{flag} is for replay and not for --senders; {instead}")
        if switch.classes is None:
            group.refuse(Needs.CLASSES, "{flag} needs --classes, such as --classes 2")
    for key, other in (("port_map", switch.port_map), ("topology", network.topology)):
        if switch.ports is not None and other is not None:
            raise InputError(f"give either --ports or {flag(key)}, not both", "ports")
    check_classes(switch.classes or 1, switch.service, switch.class_map)


def _with_defaults(switch: SwitchOptions, network: NetworkOptions, **values: Any) -> SwitchOptions:
    """Fill in what was left out, unless another option has taken its place."""
    if switch.load is not None:
        del values["rate"]
    if switch.port_map is not None or network.topology is not None:
        del values["ports"]
    return SwitchOptions.parse(values | dict(switch.given))


def _with_preset(switch: SwitchOptions, network: NetworkOptions) -> SwitchOptions:
    preset = switch.switch
    if preset is None or isinstance(preset, SonicSwitch):  # A file has given its own already.
        return switch
    if switch.rate and not switch.rate.usual:  # Only exceptions were given.
        written = switch.given["rate"]
        rate = f"{preset.rate},{written}" if isinstance(written, str) else [preset.rate, *written]
        switch = SwitchOptions.parse({**switch.given, "rate": rate})
    return _with_defaults(
        switch,
        network,
        rate=preset.rate,
        ports=preset.ports,
        buffer=preset.buffer,
        cell=preset.cell,
    )


def _with_workload(switch: SwitchOptions, network: NetworkOptions, found: Traffic) -> SwitchOptions:
    """A timed workload gives its rate and ports to a switch that has none of its own."""
    drawn = None
    if isinstance(found, Generated):
        drawn = found.workload.drawn_for
    elif isinstance(found, InMemory) and isinstance(found.traffic, Flows):
        drawn = found.traffic.source.workload if network.senders is not None else None
    if drawn is None or drawn.rate is None:
        return switch
    return _with_defaults(switch, network, rate=drawn.rate, ports=drawn.ports)


def _find_traffic(
    traffic: Any,
    reading: InputOptions,
    switch: SwitchOptions,
    network: NetworkOptions,
    locate: Locate,
) -> Traffic:
    as_flows = network.senders is not None
    if isinstance(traffic, Trace | Flows):
        reading.refuse(Needs.FILE, "{flag} is for a file, and this traffic has been read already")
        if as_flows and not isinstance(traffic, Flows):
            raise InputError(
                "senders need flows, and a trace holds packets; pushout.read_flows reads flows, "
                'and a workload such as "websearch:incast=1MB" can be given as it is'
            )
        if not isinstance(traffic, Flows) and reading.packet_size:
            raise InputError("--packet-size is for a file or flows, not a trace", "packet_size")
        return InMemory(traffic)
    if names_workload(traffic):
        traffic = WorkloadSpec(traffic, {})
    if isinstance(traffic, WorkloadSpec):
        cause = "{flag} is for a file, and {spec} is a workload"
        reading.refuse(Needs.FILE, cause, spec=traffic.text)
        if reading.packet_size:
            raise InputError(cause.format(flag="--packet-size", spec=traffic.text), "packet_size")
        return _generated(traffic, switch, network, locate)
    with_classes = as_flows or switch.classes is not None
    TableOptions(reading, with_classes=switch.classes is not None)  # It checks the columns.
    return Recorded(traffic, reading, as_flows, with_classes)


def _generated(
    spec: WorkloadSpec, switch: SwitchOptions, network: NetworkOptions, locate: Locate
) -> Generated:
    """In a network or on a preset, a workload that names no rate or ports takes the switch's."""
    name, written = parse_spec(spec.text, "workload")
    parameters: dict[str, Any] = {**written, **spec.parameters}
    timed, as_flows = find_workload(name).timed, network.senders is not None
    if as_flows and not timed:
        raise InputError(f"{name} is slotted, and senders need flows, such as websearch's")
    if timed and (as_flows or switch.switch):
        ports = network.topology.hosts if network.topology else switch.ports
        parameters = {"rate": switch.sender_rate, "ports": ports} | parameters
    if "cdf" in parameters:
        parameters["cdf"] = locate(parameters["cdf"])
    return Generated(spec.text, parse_workload(name, **parameters), as_flows)


def _check_network(switch: SwitchOptions, network: NetworkOptions) -> None:
    for key, value, example in (("rate", switch.rate, "10Gbps"), ("buffer", switch.buffer, "1MiB")):
        if value is None:
            raise InputError(f"senders need a network with a {key}; add {flag(key)} {example}", key)
    switch.buffer_in_bytes(switch.sender_rate or 0, switch.cell or 1)
    classes = switch.classes or 1
    if network.ecn and len(network.ecn) not in (1, classes):
        raise InputError(
            f"ecn gives {len(network.ecn)} levels; give one, or one for each of --classes", "ecn"
        )
    if network.ack_class is not None:
        with blaming("ack_class"):
            if classes == 1:
                raise InputError("--ack-class needs several classes; add --classes 2")
            parse_count(network.ack_class, "ack_class", 0, classes - 1)
