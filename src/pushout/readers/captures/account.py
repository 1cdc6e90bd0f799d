"""What the reader decided and left out: as plain values, and as notes."""

from collections.abc import Iterator
from typing import Any

from pushout.model.traces import CaptureFacts, Source
from pushout.model.units import format_duration
from pushout.readers.captures.copies import WINDOW_NS
from pushout.readers.captures.frames import BROKEN_IP, ERF, ETHERNET, LINK_TYPES, LONGEST_8023
from pushout.readers.captures.reader import Reader
from pushout.readers.captures.tunnels import TUNNELS
from pushout.readers.signatures import CONVERT_ERF, EXPORT_TABLE
from pushout.runtime.errors import InputError

_WORTH_A_NOTE = 0.05  # of the frames: every real capture has a few of each oddity
_MOST_LISTED = 8


class Account:
    def __init__(self, reader: Reader) -> None:
        self.copies = 0
        self.suspected = 0, 0  # copies that were kept, among so many of the first packets
        self._reader, self._tally, self._options = reader, reader.tally, reader.options
        self._skipped = int(self._tally["skipped"].sum())
        self._frames = int(self._tally["kept"]) + self._skipped
        self._interfaces: dict[str, int] = {}
        for number, frames in sorted(reader.seen.items(), key=lambda item: abs(item[0])):
            label = reader.headers.names_of(number)[0]
            self._interfaces[label] = self._interfaces.get(label, 0) + frames
        first, *others = reader.files
        self._name = first.name + (f" and {len(others):,} more" if others else "")
        self._check_interfaces()

    def source(self) -> Source:
        reader = self._reader
        notes = [
            f"{file.name} is cut off in the middle of a packet; "
            f"using the {file.frames:,} whole frames before it"
            for file in reader.files
            if file.cut_off
        ]
        notes += self._of_links()
        told = (*self._of_skipped(), *self._of_copies(), *self._of_tunnels(), *self._of_records())
        notes += [f"{self._name}: {note}" for note in told]
        return Source(
            reader.files[0].name,
            reader.headers.format,
            skipped=self._skipped,
            untimed=reader.untimed,
            files=tuple(file.name for file in reader.files),
            capture=self._facts(),
            class_by=self._options.class_by,
            details=self._details(),
            notes=tuple(notes),
        )

    def _facts(self) -> CaptureFacts:
        options = self._options
        filtered = bool(options.interface or self.copies)
        cut_short = self._tally["skipped"][BROKEN_IP]
        return CaptureFacts(
            frames=tuple(file.frames for file in self._reader.files),
            merges_interfaces=len(self._interfaces) > 1 and not filtered,
            rewritten=bool(
                filtered or options.port_by != "ip" or self._tunnels("opened") or cut_short
            ),
            has_tunnels=bool(self._tunnels("closed")),
        )

    def _details(self) -> dict[str, Any]:
        reader, options = self._reader, self._options
        links = sorted({LINK_TYPES.get(link, f"link type {link}") for link in reader.headers.links})
        more = {
            "files": len(reader.files) > 1 and {file.name: file.frames for file in reader.files},
            "interfaces": list(self._interfaces) != ["0"] and self._interfaces,
            "chosen_interfaces": options.interface,
            "port_by": options.port_by != "ip" and options.port_by,
            "class_by": options.class_by,
            "copies_dropped": self.copies,
            "unwrapped": self._tunnels("opened"),
            "fragments_joined": int(self._tally["fragments"]),
            "tunnels": self._tunnels("closed"),
            "hardware_stamps": int(self._tally["stamped"]),
            "cut_short": int(self._tally["skipped"][BROKEN_IP]),
            "dropped_by_capture": reader.dropped,
        }
        return {"link_types": links} | {key: value for key, value in more.items() if value}

    def _tunnels(self, how: str) -> dict[str, int]:
        counts = zip(TUNNELS, self._tally[how].tolist(), strict=True)
        return {name: count for name, count in counts if name and count}

    def _check_interfaces(self) -> None:
        if self._options.interface is None:
            return
        headers = self._reader.headers
        known = {name for number in self._reader.seen for name in headers.names_of(number)}
        for name in self._options.interface.split(","):
            if name.strip() not in known:
                listed = ", ".join(list(self._interfaces)[:_MOST_LISTED]) or "none"
                raise InputError(
                    f'{self._name} has no frame from an interface "{name.strip():.60}"; '
                    f"it has frames from {listed}"
                )

    def _of_links(self) -> Iterator[str]:
        unknown = sorted(self._reader.headers.links - LINK_TYPES.keys())
        if not unknown or (self._tally["kept"] and not self._skipped):
            return
        links = ", ".join(map(str, unknown[:5])) + " (ERF)" * (unknown == [ERF])
        cause = f"{self._name} has link type {links}, which pushout does not decode"
        way_out = CONVERT_ERF if unknown == [ERF] else EXPORT_TABLE
        if not self._tally["kept"]:
            raise InputError(f"{cause}; {way_out}")
        yield f"{cause}, so those frames are skipped; to keep them, {way_out}"

    def _of_skipped(self) -> Iterator[str]:
        kinds, by = self._tally["skipped"], self._options.port_by
        has_macs = ETHERNET in self._reader.headers.links
        way_out = f"--port-by {'mac' if has_macs else 'interface'} keeps them"
        if by == "mac" and self._skipped:
            yield (
                f"skipped {self._skipped:,} of {self._frames:,} frames, which show no destination "
                "MAC address; --port-by interface keeps them"
            )
        if by != "ip":
            return
        if cut := int(kinds[BROKEN_IP]):
            yield (
                f"skipped {cut:,} IP packets whose header is cut short or damaged; capture at "
                f"least 128 bytes of each frame, or {way_out}"
            )
        if self._skipped - cut > _WORTH_A_NOTE * self._frames:
            commonest = int(kinds[:BROKEN_IP].argmax())
            which = f" (mostly EtherType {commonest:#06x})" * (LONGEST_8023 < commonest < 2**16)
            yield (
                f"skipped {self._skipped - cut:,} of {self._frames:,} frames, in which pushout "
                f"finds no IP header{which}; {way_out}"
            )

    def _of_copies(self) -> Iterator[str]:
        window, (suspects, among) = format_duration(WINDOW_NS), self.suspected
        if self.copies:
            yield (
                f"dropped {self.copies:,} copies of packets seen up to {window} before, so that "
                "each counts once; --duplicates keep counts them all"
            )
        if suspects > max(_WORTH_A_NOTE * among, 2):
            first = "the first " * (among < int(self._tally["kept"]) - self.copies)
            yield (
                f"{suspects:,} of {first}{among:,} packets look like copies of one seen up to "
                f"{window} before, as when a mirror takes both directions; they are counted, "
                "and --duplicates drop leaves them out"
            )

    def _of_tunnels(self) -> Iterator[str]:
        if self._options.tunnel:
            return
        if opened := self._tunnels("opened"):
            yield (
                f"unwrapped {_listed(opened)} packets as a remote mirror's, and counted the frames "
                "inside; --tunnel outer counts the wrappers"
            )
        if closed := self._tunnels("closed"):
            yield (
                f"{_listed(closed)} packets count toward the tunnel's far end; "
                "--tunnel inner counts what they carry"
            )

    def _of_records(self) -> Iterator[str]:
        if dropped := self._reader.dropped:
            yield (
                f"the capture tool dropped {dropped:,} packets, beside the {self._reader.frames:,} "
                "that it saved; it drops most in bursts, so sizes and losses may come out low"
            )
        if lengthless := int(self._tally["lengthless"]):
            yield (
                f"{lengthless:,} of its records {'gives' if lengthless == 1 else 'give'} a length "
                "of 0; the length in the IP header, or else the captured length, is used"
            )


def _listed(tunnels: dict[str, int]) -> str:
    return " and ".join(f"{count:,} {name}" for name, count in tunnels.items())
