"""The one training loop: cosine schedule, progress, checkpoints and resuming."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from ..core import weights
from ..core.arrays import Array

Losses = Iterator[tuple[int, dict[str, Tensor]]]
"""One step yields (which network to update, its named loss terms) once or several times."""

SAVE_EVERY_SECONDS = 20.0


def train(
    networks: Sequence[nn.Module],
    step: Callable[[int], Losses],
    steps: int,
    checkpoint: Path,
    rate: float = 1e-3,
    betas: tuple[float, float] = (0.9, 0.99),
    decay: float = 0.01,
) -> None:
    """Run `steps` steps with one AdamW for each network. An unfinished run of the same length resumes."""
    optimizers = [torch.optim.AdamW(n.parameters(), rate, betas, weight_decay=decay, fused=True) for n in networks]
    first = _resume(checkpoint, networks, optimizers, steps)
    recent: dict[str, list[float]] = defaultdict(list)
    started = saved = time.monotonic()
    for network in networks:
        network.train()
    for index in range(first, steps):
        torch.manual_seed(index)
        share = min(1, (index + 1) / min(100, steps / 10 + 1)) * (0.505 + 0.495 * math.cos(math.pi * index / steps))
        for which, terms in step(index):
            optimizers[which].param_groups[0]["lr"] = rate * share
            optimizers[which].zero_grad()
            trained = [p for p in networks[which].parameters() if p.requires_grad]
            torch.stack(list(terms.values())).sum().backward(inputs=trained)
            nn.utils.clip_grad_norm_(trained, 5.0, foreach=True)
            optimizers[which].step()
            for name, term in terms.items():
                recent[name].append(term.item())
        if time.monotonic() - saved > SAVE_EVERY_SECONDS or index + 1 == steps:
            saved = time.monotonic()
            _save(checkpoint, networks, optimizers, index + 1, steps)
            left = (saved - started) / (index + 1 - first) * (steps - index - 1) / 60
            means = "  ".join(f"{name} {np.mean(values):.4f}" for name, values in recent.items())
            print(f"{checkpoint.stem}: step {index + 1} of {steps}, {left:.0f} min left  {means}", flush=True)
            recent.clear()
    for network in networks:
        network.eval()


def arrays_of(network: nn.Module, half: bool = True) -> dict[str, Array]:
    """A network's parameters for `weights.write`, by default in half precision."""
    arrays = {name: value.detach().cpu().numpy() for name, value in network.state_dict().items()}
    return {name: a.astype(np.float16) if half and a.dtype.kind == "f" else a for name, a in arrays.items()}


def ship(name: str, arrays: Mapping[str, Array]) -> None:
    """Write one of the shipped models."""
    weights.write(weights.FOLDER / f"{name}.npz", arrays)


def _save(
    path: Path, networks: Sequence[nn.Module], optimizers: Sequence[torch.optim.AdamW], done: int, of: int
) -> None:
    arrays = {"progress": np.array([done, of])}
    for index, (network, optimizer) in enumerate(zip(networks, optimizers, strict=True)):
        arrays |= {f"network{index}.{name}": value for name, value in arrays_of(network, half=False).items()}
        for parameter, state in optimizer.state_dict()["state"].items():
            arrays |= {f"optimizer{index}.{parameter}.{name}": value.cpu().numpy() for name, value in state.items()}
    # Renaming is atomic, so an interruption never leaves half a checkpoint.
    weights.write(path.with_suffix(".part"), arrays, compress=False)
    path.with_suffix(".part").replace(path)


def _resume(path: Path, networks: Sequence[nn.Module], optimizers: Sequence[torch.optim.AdamW], steps: int) -> int:
    if not path.exists():
        return 0
    arrays = weights.read(path, f"The checkpoint '{path}'", "Delete it to train from the start.")
    done, of = arrays["progress"]
    if of != steps or done == steps:
        return 0
    for index, (network, optimizer) in enumerate(zip(networks, optimizers, strict=True)):
        network.load_state_dict(
            {name: torch.as_tensor(arrays[f"network{index}.{name}"]) for name in network.state_dict()}
        )
        state: dict[int, dict[str, Tensor]] = defaultdict(dict)
        for key in (key for key in arrays if key.startswith(f"optimizer{index}.")):
            _, parameter, name = key.split(".")
            state[int(parameter)][name] = torch.as_tensor(arrays[key])
        optimizer.load_state_dict({"state": state, "param_groups": optimizer.state_dict()["param_groups"]})
    print(f"{path.stem}: resuming at step {done}", flush=True)
    return int(done)
