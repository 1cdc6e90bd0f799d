"""A run on two cores, against the same run on one."""

import dataclasses

import numpy as np
import pytest

import pushout
from pushout.network import loop, second_core
from pushout.network.prepare import prepare_network
from pushout.network.run import Monitor, run_network

TRAFFIC = "websearch:ports=16,load=0.7,incast=400kB,interval=100us,duration=500us"
FABRIC = {"topology": "fat-tree:k=4", "rate": "25Gbps", "delay": "1us", "until": "3ms"}
TCP = {"senders": "dctcp", "buffer": "60kB", "ecn": "20kB"}
RDMA = {"senders": "dcqcn", "buffer": "200kB", "pfc": "alpha=1/4,headroom=2", "ecn": "20kB"}


@pytest.fixture
def divided(monkeypatch):
    """Small rounds are divided too. The list gains an entry each time that the thread starts."""
    calls, run_beside = [], second_core.SecondCore.run_beside

    def counted(*arguments):
        calls.append(None)
        return run_beside(*arguments)

    monkeypatch.setattr(second_core, "_LEAST_ARRIVALS", 100)
    monkeypatch.setattr(second_core, "_SHARE_STEP", 0.1)
    monkeypatch.setattr(second_core.SecondCore, "run_beside", counted)
    return calls


def contents(value):
    if dataclasses.is_dataclass(value):
        fields = [each.name for each in dataclasses.fields(value) if each.name != "scenario"]
        return {name: contents(getattr(value, name)) for name in fields}
    if isinstance(value, tuple):
        return list(map(contents, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize("settings", [TCP, RDMA], ids=["tcp", "rdma"])
@pytest.mark.parametrize("pools_grow", [False, True])
def test_every_figure_is_that_of_one_core(settings, pools_grow, divided, monkeypatch):
    scenario = prepare_network(TRAFFIC, **FABRIC, **settings)
    monitor = Monitor(pool=0, ended=3_000_000, bins=50, paused_ports=(0, 20))
    alone = run_network(scenario, pushout.LQD(), 1, monitor=monitor)
    assert alone.marks and alone.drops.any() and not divided
    assert settings is TCP or alone.pauses.bystanders.any()
    if pools_grow:
        monkeypatch.setattr(loop, "_FIRST_PACKETS", 1)
        monkeypatch.setattr(loop, "_FIRST_CONNECTIONS", 1)
    both = run_network(scenario, pushout.LQD(), 1, monitor=monitor, two_cores=True)
    assert divided
    assert contents(both) == contents(alone)


def test_a_fault_on_the_second_core_is_blamed_on_its_policy(divided, monkeypatch):
    class Fails(pushout.Policy):
        def admit(self, switch, packet):
            return switch.queue[packet.port + 99 * (switch.now > 50_000)] >= 0

    monkeypatch.setattr(second_core, "_LEAST_ARRIVALS", 0)
    scenario = prepare_network(TRAFFIC, **TCP)  # The one switch is always the second core's.
    with pytest.raises(pushout.InputError, match="Fails"):
        run_network(scenario, Fails(), 0, two_cores=True)
    assert divided
