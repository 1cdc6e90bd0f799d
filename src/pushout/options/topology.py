"""A topology as users write it."""

from dataclasses import dataclass
from typing import Any

from pushout.model import limits
from pushout.model.spec import parse_spec
from pushout.model.units import parse_count, parse_rate
from pushout.runtime.errors import InputError, suggest

_REQUIRED = ("leaves", "hosts", "spines")
_KEYS = (*_REQUIRED, "links", "uplink", "route", "share")
_EXAMPLE = "leaf-spine:leaves=2,hosts=4,spines=2"


@dataclass(frozen=True)
class LeafSpine:
    leaves: int
    per_leaf: int  # hosts
    spines: int
    links: int  # between each leaf and each spine
    uplink: int | None  # their rate, if not that of the fastest host
    route: str
    share: int | None  # ports to a buffer, if not all of a switch's

    @property
    def hosts(self) -> int:
        return self.leaves * self.per_leaf


def parse_topology(spec: Any, key: str) -> LeafSpine:
    name, given = parse_spec(str(spec), "topology")
    if "".join(filter(str.isalpha, name.lower())) != "leafspine":
        raise InputError(f'topology is "{name:.40}"; expected something like {_EXAMPLE}')
    if unknown := sorted(given.keys() - set(_KEYS)):
        way_out = suggest(unknown[0], _KEYS)
        raise InputError(f'topology has no parameter "{unknown[0]:.40}"; {way_out}')
    if missing := sorted(set(_REQUIRED) - given.keys()):
        raise InputError(f"topology needs {missing[0]}, as in {_EXAMPLE} (hosts to a leaf)")
    leaves, hosts, spines, links = (
        parse_count(given.get(each, 1), f"topology: {each}", 1, limits.MAX_HOSTS)
        for each in (*_REQUIRED, "links")
    )
    share = parse_count(given["share"], "topology: share", 1) if "share" in given else None
    ports = leaves * (hosts + 2 * spines * links)
    for count, what, limit in (
        (leaves * hosts, "hosts", limits.MAX_HOSTS),
        (ports, "switch ports", limits.MAX_NETWORK_PORTS),
        (max(leaves + spines, ports // (share or ports)), "buffers", limits.MAX_SWITCHES),
    ):
        if count > limit:
            raise InputError(f"topology has {count:,} {what}, past the limit of {limit:,}")
    if (route := given.get("route", "hash").lower()) not in ("hash", "destination"):
        raise InputError(f'topology: route is "{route:.40}"; choose from hash, destination')
    uplink = parse_rate(given["uplink"]) if "uplink" in given else None
    return LeafSpine(leaves, hosts, spines, links, uplink, route, share)
