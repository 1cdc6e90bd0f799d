"""Replay traffic through shared-buffer switch policies, and measure them against the optimum.

Names are imported on first use, so that the command line starts without Numba or Polars.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pushout.runtime.errors import InputError, InternalError, PushoutWarning
from pushout.runtime.version import VERSION as __version__

if TYPE_CHECKING:
    from pushout.buffer import Buffer
    from pushout.model.flows import Flows
    from pushout.model.results import Run
    from pushout.model.traces import PacketTrace, SlottedTrace
    from pushout.network.congestion import Ack, CongestionControl, Hop, RateControl, Reno
    from pushout.offline import Certificate, Optimum, optimum, verify
    from pushout.policies import LQD, Credence, Packet, Policy, Predictor, Switch
    from pushout.proof import audit, bound
    from pushout.readers import read, read_flows
    from pushout.study import Comparison, Sizing, Sweep, compare, size, sweep
    from pushout.study.bursts import Bursts, bursts
    from pushout.study.network.completions import Completions
    from pushout.study.network.curve import SizeCurve
    from pushout.study.questions import simulate
    from pushout.study.training import train
    from pushout.study.tuning.results import Tuning
    from pushout.study.tuning.tune import tune
    from pushout.workloads import generate, generate_flows, write_trace

_HOMES = {
    "buffer": ("Buffer",),
    "model.flows": ("Flows",),
    "network.congestion": ("Ack", "CongestionControl", "Hop", "RateControl", "Reno"),
    "study.network.completions": ("Completions",),
    "study.network.curve": ("SizeCurve",),
    "model.results": ("Run",),
    "model.traces": ("PacketTrace", "SlottedTrace"),
    "offline": ("Certificate", "Optimum", "optimum", "verify"),
    "policies": ("LQD", "Credence", "Packet", "Policy", "Predictor", "Switch"),
    "proof": ("audit", "bound"),
    "readers": ("read", "read_flows"),
    "study": ("Comparison", "Sizing", "Sweep", "compare", "size", "sweep"),
    "study.bursts": ("Bursts", "bursts"),
    "study.questions": ("simulate",),
    "study.tuning.results": ("Tuning",),
    "study.tuning.tune": ("tune",),
    "study.training": ("train",),
    "workloads": ("generate", "generate_flows", "write_trace"),
}

__all__ = [
    "LQD",
    "Ack",
    "Buffer",
    "Bursts",
    "Certificate",
    "Comparison",
    "Completions",
    "CongestionControl",
    "Credence",
    "Flows",
    "Hop",
    "InputError",
    "InternalError",
    "Optimum",
    "Packet",
    "PacketTrace",
    "Policy",
    "Predictor",
    "PushoutWarning",
    "RateControl",
    "Reno",
    "Run",
    "SizeCurve",
    "Sizing",
    "SlottedTrace",
    "Sweep",
    "Switch",
    "Tuning",
    "__version__",
    "audit",
    "bound",
    "bursts",
    "compare",
    "generate",
    "generate_flows",
    "optimum",
    "read",
    "read_flows",
    "simulate",
    "size",
    "sweep",
    "train",
    "tune",
    "verify",
    "write_trace",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("adversary", "proof", "report"):
            return import_module(f"pushout.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"pushout.{home}"), name)
        raise AttributeError(f"module 'pushout' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
