"""The built-in policies."""

import os

from pushout.policies.abm import ABM
from pushout.policies.api.any_alpha import AnyAlpha, asks_for_best
from pushout.policies.api.base import Policy
from pushout.policies.api.naming import parse_plugin
from pushout.policies.cp import CompletePartitioning
from pushout.policies.credence import Credence
from pushout.policies.cs import CompleteSharing
from pushout.policies.dt import DynamicThresholds
from pushout.policies.edt import EnhancedDT
from pushout.policies.fab import FlowAwareBuffer
from pushout.policies.follow_lqd import FollowLQD
from pushout.policies.harmonic import Harmonic
from pushout.policies.lqd import LQD
from pushout.policies.lwd import LongestWorkDrop
from pushout.policies.occamy import Occamy
from pushout.policies.reverie import Reverie
from pushout.policies.sonic import SonicPools
from pushout.policies.static import StaticThresholds
from pushout.policies.tdt import TrafficAwareDT

PolicyLike = str | os.PathLike[str] | Policy | type[Policy]

BUILT_IN: dict[str, type[Policy]] = {
    policy.name: policy
    for policy in (
        LQD,
        LongestWorkDrop,
        CompleteSharing,
        CompletePartitioning,
        StaticThresholds,
        DynamicThresholds,
        Harmonic,
        ABM,
        Occamy,
        FollowLQD,
        Credence,
        FlowAwareBuffer,
        EnhancedDT,
        TrafficAwareDT,
        SonicPools,
        Reverie,
    )
}


def parse_policy(policy: PolicyLike) -> Policy:
    """A policy from `dt:alpha=0.5`, `mine.py:Name:alpha=2`, a class or an object."""
    if asks_for_best(policy):
        return AnyAlpha(str(policy), parse_policy)
    return parse_plugin(Policy, BUILT_IN, policy)
