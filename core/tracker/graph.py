"""Runs a network that is stored as a list of operations. Pictures are (B, C, H, W) in channels-last memory."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from ..weights import Archive


def _convolve(given: Tensor, kernel: Tensor, bias: Tensor, stride: int, margins: list[int], groups: int) -> Tensor:
    """`margins` are the zeros to the left, to the right, above and below."""
    if len(set(margins)) == 1:
        return functional.conv2d(given, kernel, bias, stride, margins[0], groups=groups)
    return functional.conv2d(functional.pad(given, margins), kernel, bias, stride, groups=groups)


_OPERATIONS: dict[str, Callable[..., Tensor]] = {
    "convolve": _convolve,
    "relu": torch.relu_,
    "prelu": functional.prelu,
    "add": torch.add,
    "pool": functional.max_pool2d,
    "widen": lambda given, channels: functional.pad(given, (0, 0, 0, 0, 0, channels)),
}


@dataclass(frozen=True)
class _Operation:
    name: str
    inputs: list[str]
    output: str
    options: dict[str, Any]


class Graph:
    def __init__(self, archive: Archive, network: str) -> None:
        described = json.loads(str(archive[f"{network}.graph"]))
        self._operations = [_Operation(**each) for each in described["operations"]]
        self._outputs: list[str] = described["outputs"]
        names = {name for each in self._operations for name in each.inputs if f"{network}.{name}" in archive}
        self._constants = {name: torch.tensor(archive[f"{network}.{name}"]) for name in names}
        for name, constant in self._constants.items():
            if constant.ndim == 4:
                self._constants[name] = constant.contiguous(memory_format=torch.channels_last)
        self._last_use = {name: index for index, each in enumerate(self._operations) for name in each.inputs}

    def __call__(self, pictures: Tensor) -> list[Tensor]:
        values = self._constants | {"input": pictures.contiguous(memory_format=torch.channels_last)}
        for index, operation in enumerate(self._operations):
            inputs = [values[name] for name in operation.inputs]
            values[operation.output] = _OPERATIONS[operation.name](*inputs, **operation.options)
            # Memory that is freed at once is used again while it is still in the cache.
            for name in operation.inputs:
                if self._last_use[name] == index and name not in self._outputs:
                    values.pop(name, None)
        return [values[name] for name in self._outputs]
