"""What the reader of a capture decided and left out: as a source, and as notes."""

import numpy as np

from pushout.model.traces import ALL_CLASSES, CaptureFacts, PauseFrames, Source
from pushout.readers.captures.frames import BROKEN_IP, ERF, ETHERNET, LINK_TYPES, LONGEST_8023
from pushout.readers.captures.reader import WORTH_A_NOTE, Reader
from pushout.readers.captures.tunnels import TUNNELS
from pushout.readers.signatures import AS_ETHERNET, EXPORT_TABLE
from pushout.runtime.errors import InputError
from pushout.runtime.notes import warn
from pushout.traffic.directions import both_directions

_MOST_LISTED = 8


def describe(reader: Reader, copies: int) -> Source:
    options, counters, interfaces = reader.options, reader.counters, _interfaces(reader)
    opened, closed = _tunnels(reader, "opened"), _tunnels(reader, "closed")
    filtered = bool(options.interface or options.direction or copies)
    cut_short = int(counters["skipped"][BROKEN_IP])
    links = {LINK_TYPES.get(link, f"link type {link}") for link in reader.headers.links}
    details = {
        "link_types": sorted(links),
        "files": len(reader.files) > 1 and {file.name: file.frames for file in reader.files},
        "interfaces": list(interfaces) != ["0"] and interfaces,
        "chosen_interfaces": options.interface,
        "direction": options.direction,
        "port_by": options.port_by != "ip" and options.port_by,
        "class_by": options.class_by,
        "copies_dropped": copies,
        "unwrapped": opened,
        "fragments_joined": int(counters["fragments"]),
        "tunnels": closed,
        "roce_packets": int(counters["roce"]),
        "pause_frames": reader.pause_count,
        "hardware_stamps": int(counters["stamped"]),
        "cut_short": cut_short,
        "dropped_by_capture": reader.dropped,
    }
    return Source(
        reader.files[0].name,
        reader.headers.format,
        read_as=f"a {reader.headers.format} capture",
        origin=reader.origin + int(counters["first_lead"]),
        skipped=int(counters["skipped"].sum()),
        untimed=reader.untimed,
        files=tuple(file.name for file in reader.files),
        capture=CaptureFacts(
            frames=tuple(file.frames for file in reader.files),
            merges_interfaces=len(interfaces) > 1 and not filtered,
            rewritten=bool(filtered or options.port_by != "ip" or opened or cut_short),
            has_tunnels=bool(closed),
            port_by=options.port_by,
            cut_short=cut_short,
            directions=both_directions(reader.ends[: reader.counters["kept"]]),
            pauses=_pauses(reader),
            longest_roce=int(counters["longest_roce"]),
        ),
        class_by=options.class_by,
        details={key: value for key, value in details.items() if value},
    )


def check_interfaces(reader: Reader) -> None:
    known = {name for number in reader.seen for name in reader.headers.names_of(number)}
    if unknown := sorted(reader.asked_interfaces - known):
        listed = ", ".join(list(_interfaces(reader))[:_MOST_LISTED]) or "none"
        raise InputError(
            f'{reader.name} has no frame from an interface "{unknown[0]:.60}"; '
            f"it has frames from {listed}"
        )


def warn_of_skipped(reader: Reader) -> None:
    kinds, kept, links = reader.counters["skipped"], reader.counters["kept"], reader.headers.links
    skipped, cut, by = int(kinds.sum()), int(kinds[BROKEN_IP]), reader.options.port_by
    if (unknown := sorted(links - LINK_TYPES.keys())) and (skipped or not kept):
        named = f"{ERF} (ERF)" if unknown == [ERF] else ", ".join(map(str, unknown[:5]))
        cause = f"{reader.name} has link type {named}, which pushout does not decode"
        way_out = AS_ETHERNET if unknown == [ERF] else EXPORT_TABLE
        if not kept:
            raise InputError(f"{cause}; {way_out}")
        warn(f"{cause}, so those frames are skipped; to keep them, {way_out}")
    way_out = f"--port-by {'mac' if ETHERNET in links else 'interface'} keeps them"
    if by == "mac" and skipped:
        warn(
            f"{reader.name}: skipped {skipped:,} of {kept + skipped:,} frames, which show no "
            "destination MAC address; --port-by interface keeps them"
        )
    if by == "ip" and cut:
        warn(
            f"{reader.name}: skipped {cut:,} IP packets whose header is cut short or damaged; "
            f"capture at least 128 bytes of each frame, or {way_out}"
        )
    if by == "ip" and skipped - cut > WORTH_A_NOTE * (kept + skipped):
        commonest = int(kinds[:BROKEN_IP].argmax())
        which = f" (mostly EtherType {commonest:#06x})" if LONGEST_8023 < commonest < 2**16 else ""
        warn(
            f"{reader.name}: skipped {skipped - cut:,} of {kept + skipped:,} frames, in which "
            f"pushout finds no IP header{which}; {way_out}"
        )


def warn_of_contents(reader: Reader) -> None:
    if not reader.options.tunnel and (opened := _tunnels(reader, "opened")):
        warn(
            f"{reader.name}: unwrapped {_listed(opened)} packets as a remote mirror's, and counted "
            "the frames inside; --tunnel outer counts the wrappers"
        )
    if not reader.options.tunnel and (closed := _tunnels(reader, "closed")):
        warn(
            f"{reader.name}: {_listed(closed)} packets count toward the tunnel's far end; "
            "--tunnel inner counts what they carry"
        )
    if pauses := _pauses(reader):
        classes = [
            "all" if each == ALL_CLASSES else str(each) for each in np.unique(pauses.priority)
        ]
        warn(
            f"{reader.name}: its {pauses.frames:,} pause frames (class {', '.join(classes)}) show "
            "that a switch holds senders back where a replay drops, and that the packets were "
            "already slowed; bursts lists the pauses"
        )
    if reader.dropped:
        warn(
            f"{reader.name}: the capture tool dropped {reader.dropped:,} packets, beside the "
            f"{reader.frames:,} that it saved; it drops most in bursts, so sizes and losses may "
            "come out low"
        )
    if count := int(reader.counters["lengthless"]):
        warn(
            f"{reader.name}: {count:,} of its records {'gives' if count == 1 else 'give'} a length "
            "of 0; the length in the IP header, or else the captured length, is used"
        )


def _pauses(reader: Reader) -> PauseFrames | None:
    if not reader.pauses:
        return None
    rows = np.concatenate(reader.pauses, axis=1)
    return PauseFrames(reader.pause_count, *rows[:, np.argsort(rows[0], kind="stable")])


def _interfaces(reader: Reader) -> dict[str, int]:
    """The number of frames that each interface saw."""
    interfaces: dict[str, int] = {}
    for number in sorted(reader.seen, key=abs):
        label = reader.headers.names_of(number)[0]
        interfaces[label] = interfaces.get(label, 0) + reader.seen[number]
    return interfaces


def _tunnels(reader: Reader, how: str) -> dict[str, int]:
    counts = zip(TUNNELS, reader.counters[how].tolist(), strict=True)
    return {name: count for name, count in counts if name and count}


def _listed(tunnels: dict[str, int]) -> str:
    return " and ".join(f"{count:,} {name}" for name, count in tunnels.items())
