from contextlib import nullcontext

from pushout.policies.registry import BUILT_IN
from pushout.study import precompile


def test_the_default_jobs_run_and_cover_every_policy(monkeypatch):
    """Here they run as Python. What they compile is tested in a process of its own."""
    replayed, simulate = set(), precompile.simulate

    def noted(trace, policy, **settings):
        replayed.add(policy.name)
        return simulate(trace, policy, **settings)

    monkeypatch.setenv("PUSHOUT_COMPILE", "never")
    monkeypatch.setattr(precompile, "always_compiling", nullcontext)
    monkeypatch.setattr(precompile, "LONG_TRACE", 9)
    monkeypatch.setattr(precompile, "simulate", noted)
    precompile.precompile(None, ["dctcp", "dcqcn"])
    assert replayed == set(BUILT_IN)
