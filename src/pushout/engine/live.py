"""The package that held `Buffer` when pickles of the format `pushout-buffer/1` were written."""

from pushout.runtime.moved import alias_moved_modules

alias_moved_modules(__name__)
