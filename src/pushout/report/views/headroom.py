"""The headroom of like ports, as part of a sizing."""

from collections.abc import Iterator

from pushout.model.units import format_duration, format_rate
from pushout.report.document import Section, Table, Text
from pushout.study.network.curve import SizeCurve
from pushout.study.network.headroom import PortHeadroom, enough_headroom, sonic_formula

_MOST_ROWS = 12


def headroom_section(result: SizeCurve) -> Section:
    groups: dict[tuple[bool, int, int], list[PortHeadroom]] = {}
    for port in result.headroom:
        groups.setdefault((port.from_host, port.rate, port.delay_ns), []).append(port)
    ranked = sorted(groups.values(), key=lambda ports: (-ports[0].worst_case, -len(ports)))
    headers = ["ports", "link", "pausing", "simulated", "worst case", "SONiC", "given"]
    table = Table(headers, [_row(ports) for ports in ranked[:_MOST_ROWS]], text_columns=range(2))
    lead = Text("The headroom that a port needs for each lossless class, in bytes:")
    is_cut = len(ranked) > _MOST_ROWS
    more = "Only the largest needs are shown; --json has every port." if is_cut else ""
    return Section("Headroom", lead, table, Text(more, *_remarks(result)))


def _row(ports: list[PortHeadroom]) -> list[str]:
    first, peaks = ports[0], [port.simulated for port in ports if port.simulated is not None]
    return [
        f"{len(ports):,} from {'hosts' if first.from_host else 'switches'}",
        f"{format_rate(first.rate)}, {format_duration(first.delay_ns)}",
        f"{len(peaks):,}",
        f"{max(peaks):,}" if peaks else "-",
        *(f"{size:,}" for size in (first.worst_case, first.sonic, first.given)),
    ]


def _remarks(result: SizeCurve) -> Iterator[str]:
    formula, ports = sonic_formula(result.scenario), result.headroom
    yield "Simulated: the most that this traffic used, with buffers small enough to cause pauses."
    yield "Worst case: the most that any traffic could use in this model, which obeys at once."
    yield "SONiC: its formula for NVIDIA chips, which allows for a real device's response time."
    yield (
        f"It assumes {formula.cell}-byte cells, 64-byte packets, an MTU of {formula.port_mtu:,} "
        f"({formula.lossless_mtu:,} if lossless) and no gearbox."
    )
    if short := sum((port.simulated or 0) > port.given for port in ports):
        yield f"The given headroom is too small for this traffic at {short:,} of the ports."
    if enough := enough_headroom(result.scenario):
        yield f"With --pfc {enough} no port could drop a lossless packet in this model."
