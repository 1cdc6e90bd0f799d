import pytest


@pytest.fixture(scope="session")
def topology_file(tmp_path_factory):
    """Writes a topology file. Hosts come first, and a link is its ends, Gbps and nanoseconds."""

    def write(hosts, switches, links):
        lines = [
            f"{hosts + switches} {switches} {len(links)}",
            " ".join(str(hosts + each) for each in range(switches)),
            *(f"{one} {other} {rate}Gbps {delay}ns 0" for one, other, rate, delay in links),
        ]
        path = tmp_path_factory.mktemp("topology") / "topology.txt"
        path.write_text("\n".join(lines) + "\n")
        return path

    return write
