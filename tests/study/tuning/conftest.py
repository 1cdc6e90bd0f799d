import pytest

import pushout


@pytest.fixture(scope="session")
def trace():
    """Four ports at 10 Gbps, with bursts that overflow 200 kB. Every third packet is marked EF."""
    drawn = pushout.generate("websearch:ports=4,load=0.6,duration=3ms,incast=150kB,interval=300us")
    marks = [46 * (row % 3 == 0) for row in range(len(drawn))]
    return pushout.PacketTrace(drawn.time, drawn.destination, drawn.length, priority=marks)
