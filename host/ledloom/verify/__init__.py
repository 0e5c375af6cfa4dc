"""Gathers the evidence for one board's own bitstream: what ``ledloom verify`` runs."""

from .checks import CHECKS, BoardChecks, Check

__all__ = ["CHECKS", "BoardChecks", "Check"]
