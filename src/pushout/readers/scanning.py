"""What the compiled scans of captures and of tables share."""

import numpy as np
from numpy.typing import NDArray

from pushout.runtime.jit import compiled_as, inlined
from pushout.runtime.primitives import wide

Bytes = NDArray[np.uint8]

_GOLDEN = -0x61C8864680B583EB  # 2**64 over the golden ratio


# An unsigned index spares the test for one that counts from the end.
@compiled_as(lambda data, at: np.int64(data[np.uint64(at)]))
def byte_at(data: Bytes, at: int) -> int:
    return data[at]  # type: ignore[no-any-return]


@inlined
def spread(digest: int) -> int:
    """28 bits that differ widely between similar digests."""
    return wide((digest ^ digest >> 32) * _GOLDEN) >> 36


@inlined
def mixed(digest: int, word: int) -> int:
    """A digest of 64 bits, with one more word taken in."""
    product = wide((digest ^ word ^ word >> 29) * _GOLDEN)
    return product ^ (product >> 32 & 0xFFFFFFFF)
