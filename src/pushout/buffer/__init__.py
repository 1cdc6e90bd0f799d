"""The slotted switch, fed by a program one item at a time. Nothing here is compiled."""

from pushout.buffer.buffer import Buffer

__all__ = ["Buffer"]
