"""From traffic and options, however a user gave them, to a checked request and its scenario."""

from pushout.request.replay import prepare
from pushout.request.resolve import Request, resolve

__all__ = ["Request", "prepare", "resolve"]
