"""The checks that say how far a result can be trusted."""

from .._results import Finding
from ._capacity import closed_form_findings

__all__ = ["Finding", "closed_form_findings"]
