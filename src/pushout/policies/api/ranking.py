"""The port with the highest score, found without looking at every port."""

import numpy as np

from pushout.runtime.native import Native
from pushout.runtime.primitives import scanned

BLOCK_BITS = 6
BLOCK = 1 << BLOCK_BITS  # ports that are scanned together, in a few vector instructions
_PORT_BITS = 22
_PORT_MASK = (1 << _PORT_BITS) - 1


class Ranking(Native):
    """A lazy tournament tree with 64 children to a node. Ties go to the highest port.

    Invariant: each node's key (score, port) is at least that of every port beneath it with a
    positive score. So a score may fall unannounced; a stale key is mended when it is next on top.
    A single block needs no tree.
    """

    def __init__(self, ports: int) -> None:
        self.ports = ports
        blocks = max((ports + BLOCK - 1) // BLOCK, 1)
        self.blocks = np.zeros((blocks, BLOCK), dtype=np.int64)
        self.scores = self.blocks.reshape(-1)
        self.first_block = 1  # the node above block 0; a node's parent is node // 64
        while self.first_block < blocks:
            self.first_block *= BLOCK
        self.keys = np.zeros((self.first_block + blocks) // BLOCK * BLOCK + BLOCK, dtype=np.int64)
        self.siblings = self.keys.reshape(-1, BLOCK)

    def set(self, port: int, score: int) -> None:
        self.scores[port] = score
        if self.first_block > 1:
            self._raise(port >> BLOCK_BITS, score << _PORT_BITS | port)

    def top(self) -> int:
        """The winner, whose score is 0 if all are; it may then be past the last port."""
        if self.first_block == 1:
            return self._best_key(0) & _PORT_MASK
        while True:
            port = int(self.keys[1] & _PORT_MASK)
            if self.scores[port] == self.keys[1] >> _PORT_BITS:
                return port
            self._mend(port >> BLOCK_BITS)

    def rebuild(self) -> None:
        """Restore the invariant after scores have risen unannounced."""
        if self.first_block > 1:
            for block in range(len(self.blocks)):
                self._raise(block, self._best_key(block))

    def may_reach(self, block: int, score: int) -> bool:
        node = self.first_block + block
        return bool(node == 1 or self.keys[node] >> _PORT_BITS >= score)

    def _raise(self, block: int, key: int) -> None:
        node = self.first_block + block
        while node:
            self.keys[node] = max(self.keys[node], key)
            node >>= BLOCK_BITS

    def _best_key(self, block: int) -> int:
        best = 0
        for offset in range(scanned(self.ports, BLOCK)):
            best = max(best, self.blocks[block, offset] << _PORT_BITS | offset)
        return best | block << BLOCK_BITS

    def _mend(self, block: int) -> None:
        node = self.first_block + block
        self.keys[node] = self._best_key(block)
        while node > 1:
            node >>= BLOCK_BITS
            best = 0
            for offset in range(BLOCK):
                best = max(best, self.siblings[node, offset])
            self.keys[node] = best
