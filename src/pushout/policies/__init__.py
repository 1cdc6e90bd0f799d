"""One short file for each policy. They decide, and count nothing."""

from pushout.policies.api.base import Policy
from pushout.policies.api.predictor import Predictor
from pushout.policies.api.switch import Packet, Switch
from pushout.policies.credence import Credence
from pushout.policies.lqd import LQD
from pushout.policies.registry import parse_policy
from pushout.runtime.moved import alias_moved_modules

__all__ = ["LQD", "Credence", "Packet", "Policy", "Predictor", "Switch", "parse_policy"]

alias_moved_modules(__name__)
