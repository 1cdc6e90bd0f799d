"""A random forest that guesses which packets LQD will lose: as saved, and as a switch runs it."""

import json
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from pushout.model import limits
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.errors import InputError
from pushout.runtime.files import PathLike, read_document, write_text
from pushout.runtime.native import Native

FORMAT = "pushout-predictor/1"
FEATURES = ("queue", "mean_queue", "occupancy", "mean_occupancy")  # each as a share of the buffer
_LEAF = -1

# The probability of a loss, or [feature, level, the tree if at most that, the tree if more].
Tree = float | list[Any]


@dataclass(frozen=True, repr=False)
class Predictor:
    """For `credence`. `rtt` is the time over which the means are taken; `training` is a record."""

    trees: list[Tree]
    rtt: str
    training: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (isinstance(self.trees, list) and 1 <= len(self.trees) <= limits.MAX_TREES):
            raise InputError(f"a predictor needs a list of 1 to {limits.MAX_TREES} trees")
        if not isinstance(self.rtt, str):
            raise InputError('a predictor needs an rtt, such as "24us"')
        for tree in self.trees:
            _check(tree, limits.MAX_TREE_DEPTH)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        document: Any = read_document(path, FORMAT, limits.MAX_PREDICTOR_BYTES)
        try:
            return cls(document.get("trees"), document.get("rtt"), document.get("training", {}))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: PathLike) -> None:
        """As JSON, with a line for each tree."""
        head = json.dumps({"format": FORMAT, "rtt": self.rtt, "training": self.training})
        trees = ",\n".join(map(json.dumps, self.trees))
        write_text(path, f'{head[:-1]}, "trees": [\n{trees}\n]}}\n')

    def __repr__(self) -> str:
        return f"<Predictor: {len(self.trees)} trees, means over {self.rtt}>"


def _check(tree: object, depth: int) -> None:
    match tree:
        case float() | int() if 0 <= tree <= 1:
            pass
        case [feature, float() | int() as level, low, high] if (
            feature in FEATURES and 0 <= level <= 1
        ):
            if not depth:
                raise InputError(f"a tree is deeper than the limit of {limits.MAX_TREE_DEPTH}")
            _check(low, depth - 1)
            _check(high, depth - 1)
        case _:
            raise InputError(
                f"a tree holds {tree!s:.40}; expected a probability, or [feature, share of the "
                f"buffer, tree, tree] with one of {', '.join(FEATURES)}"
            )


class Features(Native):
    """The means move only as packets leave: by the time since the last, over `rtt`, up to 1."""

    def __init__(self, ports: int, rtt: int) -> None:
        self.rtt = rtt
        self.mean = np.zeros(ports + 1)  # The last is the whole buffer's.
        self.moved = np.zeros(ports + 1, dtype=np.int64)
        self.values = np.zeros(len(FEATURES), dtype=np.float32)  # as scikit-learn rounds them

    def left(self, switch: Switch, port: int) -> None:
        self.move(port, switch.queue[port], switch.now)
        self.move(switch.ports, switch.occupancy, switch.now)

    def move(self, place: int, length: int, now: int) -> None:
        weight = min((now - self.moved[place]) / self.rtt, 1.0)
        self.mean[place] += weight * (length - self.mean[place])
        self.moved[place] = now

    def read(self, switch: Switch, port: int) -> None:
        buffer = max(switch.buffer, 1)
        self.values[0], self.values[1] = switch.queue[port] / buffer, self.mean[port] / buffer
        self.values[2], self.values[3] = switch.occupancy / buffer, self.mean[switch.ports] / buffer


class Forest(Features):
    """Nodes are numbered depth first, so a node's lower child is the next one."""

    def __init__(self, predictor: Predictor, ports: int, rtt: int) -> None:
        super().__init__(ports, rtt)
        nodes: list[list[Any]] = []

        def add(tree: Tree) -> int:
            place = len(nodes)
            if isinstance(tree, float | int):
                nodes.append([_LEAF, float(tree), 0])
            else:
                feature, level, low, high = tree
                nodes.append([FEATURES.index(feature), float(level), 0])
                add(low)
                nodes[place][2] = add(high)
            return place

        self.roots = np.array([add(tree) for tree in predictor.trees])
        self.feature, self.level, self.higher = map(np.array, zip(*nodes, strict=True))

    def drops(self, switch: Switch, packet: Packet) -> bool:
        self.read(switch, packet.port)
        return self.votes_for_loss()

    def votes_for_loss(self) -> bool:
        total = 0.0
        for tree in range(len(self.roots)):
            node = self.roots[tree]
            while self.feature[node] != _LEAF:
                is_low = self.values[self.feature[node]] <= self.level[node]
                node = node + 1 if is_low else self.higher[node]
            total += self.level[node]
        return 2 * total > len(self.roots)
