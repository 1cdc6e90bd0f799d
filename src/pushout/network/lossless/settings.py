"""What `--pfc` means for a network: each port's headroom and alpha, and the pool that is left."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pushout.model import limits
from pushout.model.columns import Int64s
from pushout.model.units import NS_PER_SECOND
from pushout.network.fabric.topology import BufferPool, Topology
from pushout.options.pfc import Pfc
from pushout.runtime.errors import InputError

RESERVED = 4096  # bytes that each ingress queue owns
RESUME_OFFSET = 3072  # A link resumes so many bytes below the threshold.


@dataclass(frozen=True, eq=False)
class Lossless:
    """Arrays have a value for each port of the network. Each lossless class has that headroom."""

    classes: tuple[int, ...]
    headroom: Int64s
    alpha: np.ndarray

    @classmethod
    def of(cls, pfc: Pfc, classes: tuple[int, ...], topology: Topology) -> Self:
        """A port's alpha doubles, up to 1, for each doubling of its rate over the first host's."""
        if topology.is_split:
            raise InputError(
                "PFC and RDMA need one buffer for each switch; leave share= out of --topology",
                "topology",
            )
        if classes and topology.behind:
            raise InputError(
                "PFC needs a port for each host, so it cannot go with --port-map or with fewer "
                "--ports than hosts; add --pfc off to run without it",
                "pfc",
            )
        in_flight = topology.rate / (8 * NS_PER_SECOND) * topology.delay
        headroom = pfc.headroom_bytes + np.round(pfc.headroom_factor * in_flight)
        doublings = np.maximum(np.ceil(np.log2(topology.rate / topology.rate[0])), 0)
        alpha = np.minimum(pfc.alpha * 2**doublings, max(pfc.alpha, 1.0))
        return cls(classes, np.minimum(headroom, limits.MAX_BUFFER_BYTES).astype(np.int64), alpha)

    @property
    def mask(self) -> int:
        return sum(1 << each for each in self.classes)

    def set_aside(self, pool: BufferPool) -> int:
        """The bytes of a buffer that are not shared."""
        headroom = self.headroom[pool.first_port : pool.first_port + len(pool.rate)]
        return len(self.classes) * int((headroom + RESERVED).sum())
