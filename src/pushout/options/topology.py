"""A topology as users write it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from pushout.model import limits
from pushout.model.spec import parse_parameters
from pushout.model.units import parse_count, parse_rate
from pushout.runtime.errors import InputError

if TYPE_CHECKING:  # --help and completion must not wait for NumPy.
    from pushout.model.columns import Int64s
    from pushout.model.paths import Ports

_LEAF_SPINE = "leaf-spine:leaves=2,hosts=4,spines=2"
_FAT_TREE = "fat-tree:k=4"


@dataclass(frozen=True)
class LeafSpine:
    leaves: int
    per_leaf: int  # hosts
    spines: int
    links: int  # between each leaf and each spine
    uplink: int | None  # their rate, if not that of the fastest host
    route: str
    share: int | None  # ports to a buffer, if not all of a switch's

    diameter: ClassVar[int] = 4  # links on the longest path

    @property
    def hosts(self) -> int:
        return self.leaves * self.per_leaf


@dataclass(frozen=True)
class FatTree:
    """`k` pods, each of k/2 edge and k/2 aggregation switches, below (k/2)² core switches."""

    k: int
    per_edge: int  # hosts
    uplink: int | None  # the rate between switches, if not that of the fastest host

    diameter: ClassVar[int] = 6

    @property
    def hosts(self) -> int:
        return self.k**2 // 2 * self.per_edge


@dataclass(frozen=True)
class TopologyFile:
    """A file that has been read and checked. Equal ones have the same name and content."""

    name: str
    digest: str
    host_rate: int  # the commonest, taking the slowest link of a host that has several
    round_trip: int  # the delay there and back on the longest path
    host_numbers: "Int64s" = field(compare=False, repr=False)  # rising
    switch_names: tuple[str, ...] = field(compare=False, repr=False)
    ports: "Ports" = field(compare=False, repr=False)

    @property
    def hosts(self) -> int:
        return len(self.host_numbers)


def names_topology_file(given: Any, path: str) -> bool:
    """Whether `--topology` is a file's name, which would be at `path`, or a spec."""
    return not isinstance(given, str) or os.path.isfile(path) or bool(re.match("[^:=]*[./]", given))


def parse_topology(spec: Any, key: str) -> LeafSpine | FatTree | TopologyFile:
    if isinstance(spec, TopologyFile):
        return spec
    name, _, parameters = str(spec).partition(":")
    kind = "".join(filter(str.isalpha, name.lower()))
    if kind == "leafspine":
        return _leaf_spine(parameters)
    if kind == "fattree":
        return _fat_tree(parameters)
    raise InputError(
        f'topology is "{name.strip():.40}"; expected something like {_LEAF_SPINE} or {_FAT_TREE}, '
        "or a file that exists"
    )


def _leaf_spine(parameters: str) -> LeafSpine:
    required, optional = ("leaves", "hosts", "spines"), ("links", "uplink", "route", "share")
    given = _parse(parameters, required, optional, f"{_LEAF_SPINE} (hosts to a leaf)")
    leaves, hosts, spines = (_count(given, key) for key in required)
    links = _count(given, "links")
    share = parse_count(given["share"], "topology: share", 1) if "share" in given else None
    ports = leaves * (hosts + 2 * spines * links)
    buffers = max(leaves + spines, ports // share) if share else leaves + spines
    check_size(leaves * hosts, ports, buffers)
    if (route := given.get("route", "hash").lower()) not in ("hash", "destination"):
        raise InputError(f'topology: route is "{route:.40}"; choose from hash, destination')
    return LeafSpine(leaves, hosts, spines, links, _uplink(given), route, share)


def _fat_tree(parameters: str) -> FatTree:
    given = _parse(parameters, ("k",), ("hosts", "uplink"), _FAT_TREE)
    if (k := _count(given, "k")) % 2:
        raise InputError(f"topology: k is {k:,}; it must be even, as half of the ports lead up")
    tree = FatTree(k, _count(given, "hosts", k // 2), _uplink(given))
    check_size(tree.hosts, tree.hosts + k**3, 5 * k**2 // 4)
    return tree


def _parse(
    parameters: str, required: tuple[str, ...], optional: tuple[str, ...], example: str
) -> dict[str, str]:
    given = parse_parameters(parameters, "topology", required + optional)
    if missing := sorted(set(required) - given.keys()):
        raise InputError(f"topology needs {missing[0]}, as in {example}")
    return given


def _count(given: Mapping[str, str], key: str, default: int = 1) -> int:
    return parse_count(given.get(key, default), f"topology: {key}", 1, limits.MAX_HOSTS)


def _uplink(given: Mapping[str, str]) -> int | None:
    return parse_rate(given["uplink"], "topology: uplink") if "uplink" in given else None


def check_size(hosts: int, switch_ports: int, buffers: int) -> None:
    for count, what, limit in (
        (hosts, "hosts", limits.MAX_HOSTS),
        (switch_ports, "switch ports", limits.MAX_NETWORK_PORTS),
        (buffers, "buffers", limits.MAX_SWITCHES),
    ):
        if count > limit:
            raise InputError(f"topology has {count:,} {what}, past the limit of {limit:,}")
