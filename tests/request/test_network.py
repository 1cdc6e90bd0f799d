"""Options and figures of a network mean what the reference says."""

import numpy as np
import pytest

import pushout

FABRIC = "leaf-spine:leaves=2,hosts=8,spines=2"
INCAST = pushout.Flows(range(8, 16), [0] * 8, [146_000] * 8, [0] * 8)


@pytest.mark.parametrize("network", [{"topology": FABRIC}, {"ports": 16}])
def test_loss_is_the_share_of_the_data_sent_that_was_dropped(network):
    options = {"senders": "reno", "rate": "10Gbps", "seeds": 1, **network}
    (run,) = pushout.compare(INCAST, ["dt"], buffer="100kB", **options)["dt"].by_seed
    # All segments are full, so packets count as bytes do.
    assert run["drops"] > 20
    assert run["loss"] == pytest.approx(run["drops"] / (800 + run["retransmissions"]))

    buffer = pushout.size(INCAST, ["dt"], loss="2%", **options)["dt"].buffer
    (run,) = pushout.compare(INCAST, ["dt"], buffer=buffer, **options)["dt"].by_seed
    assert run["drops"] / (800 + run["retransmissions"]) <= 0.02


def test_an_ecn_level_in_packets_counts_cells_as_the_default_does():
    def run(**more):
        options = {"senders": "dctcp", "switch": "trident2", "rate": "10Gbps"}
        return pushout.compare(INCAST, ["lqd"], **options, **more)["lqd"].by_seed

    # With its descriptor, a packet of 1,514 bytes takes 8 cells of 208.
    assert run() == run(ecn="65packets") == run(ecn=65 * 8 * 208) != run(ecn=65 * 1514)


def test_an_ack_delay_is_never_lengthened_in_silence():
    flows = pushout.Flows([0], [1], [2 * 1460], [0])
    network = {"rate": "1Gbps", "buffer": "1MB", "delay": "5ms", "compiled": False}
    senders = "reno:stack=classic,window=1,ack_every=2,ack_delay="
    short, long = (
        pushout.compare(flows, ["lqd"], senders=senders + wait, **network)["lqd"].runs[0].finished
        for wait in ("100us", "1ms")
    )
    assert long - short == 900_000


def test_ingress_is_a_port_of_the_buffer_that_the_policy_manages():
    seen = set()

    class ByIngress(pushout.Policy):
        def start(self, switch):
            self.arrived = np.zeros(switch.ports)

        def admit(self, switch, packet):
            self.arrived[switch.ingress(packet)] += 1
            seen.add((switch.flow(packet), switch.ingress(packet), packet.port))
            return True

    # Ports 2 and 3 of the first leaf share a buffer, and port 5 is another buffer's.
    flows = pushout.Flows([3, 5], [2, 2], [100, 100], [0, 0])
    network = {"senders": "reno", "rate": "1Gbps", "topology": f"{FABRIC},share=2"}
    pushout.compare(flows, [ByIngress], buffer="1MB", compiled=False, **network)
    assert seen == {(0, 1, 0), (1, -1, 0)}
