"""The experiments of the three source papers, run again."""

from vaxplan.reproduction.run import Reproduction, reproduce

__all__ = ["Reproduction", "reproduce"]
