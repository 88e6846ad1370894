"""Users' files: tables of signals, and graphs."""

from gibench.readers.graph import read_graph
from gibench.readers.signals import read_signals

__all__ = ["read_graph", "read_signals"]
