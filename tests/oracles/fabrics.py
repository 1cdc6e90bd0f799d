"""Small cases in which PFC matters."""

import pushout

FABRIC = {"senders": "dcqcn", "rate": "100Gbps", "delay": "1us"}
INCAST = pushout.Flows([0, 1, 2, 3], [4] * 4, [150_000] * 4, [0] * 4)


def ring(folder):
    """Five switches in a ring, whose hosts each send two switches on. Pauses can close a cycle."""
    links = [(n, 5 + n) for n in range(5)] + [(5 + n, 5 + (n + 1) % 5) for n in range(5)]
    lines = ["10 5 10", "5 6 7 8 9", *(f"{a} {b} 100Gbps 1us 0" for a, b in links)]
    (folder / "ring.txt").write_text("\n".join(lines))
    flows = pushout.Flows(range(5), [(n + 2) % 5 for n in range(5)], [300_000] * 5, [0] * 5)
    return flows, {"senders": "rdma", "topology": str(folder / "ring.txt")}
