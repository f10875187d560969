"""What recordings give away about who made them, and an export that hides it."""

from ambler.research.privacy.auditing import Audit, audit
from ambler.research.privacy.exporting import anonymise

__all__ = ["Audit", "anonymise", "audit"]
