"""The bank of poses on the shipped template."""

from functools import cache

from ..core.template.head import load_template
from .poses import Bank
from .spaces import registered


@cache
def shipped_bank() -> Bank:
    return Bank(load_template(), registered()["ict"], registered()["gnm"])
