"""The bank of poses on the shipped template."""

from functools import cache

from ..core import template
from .poses import Bank
from .spaces import registered


@cache
def shipped_bank() -> Bank:
    return Bank(template.load(), registered()["ict"], registered()["gnm"])
