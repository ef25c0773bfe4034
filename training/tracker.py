"""Converts MediaPipe's Face Landmarker to pickle-free arrays. It needs `ai-edge-litert`, which reads the original."""

import json
import zipfile
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.names import arkit
from . import loop
from .motion import pedfe
from .paths import DATA, ROOT

FOLDER = DATA / "tracker"
REFERENCE = ROOT / "tests" / "data" / "tracker_outputs.npz"
_FILES = {"detector": "face_detector", "mesh": "face_landmarks_detector", "scorer": "face_blendshapes"}
_PLAIN = {"RELU": "relu", "PRELU": "prelu", "ADD": "add"}
_TYPES = {0: np.float32, 1: np.float16, 2: np.int32}
_SAME_PADDING = 0
_USUAL_PERCENTILE, _GUESSED_SCORE = 65, 0.1


def _stored(network: str) -> bytes:
    with zipfile.ZipFile(FOLDER / "face_landmarker.task") as task:
        return task.read(f"{_FILES[network]}.tflite")


class _Original:
    """One network's operations, each as its name and its fields, and its constants by the number of their tensor."""

    def __init__(self, network: str) -> None:
        from ai_edge_litert import schema_py_generated as schema

        model = schema.ModelT.InitFromPackedBuf(_stored(network), 0)
        names = {code: name for name, code in vars(schema.BuiltinOperator).items() if isinstance(code, int)}
        self.graph = model.subgraphs[0]
        self.constants = {
            index: np.frombuffer(data, _TYPES[tensor.type]).reshape(() if tensor.shape is None else tensor.shape)
            for index, tensor in enumerate(self.graph.tensors)
            if (data := model.buffers[tensor.buffer].data) is not None
        }
        self.operations: list[tuple[str, Any]] = []
        for operation in self.graph.operators:
            code = model.operatorCodes[operation.opcodeIndex]
            name = names[max(code.builtinCode, code.deprecatedBuiltinCode)]
            if name == "DEQUANTIZE":
                self.constants[operation.outputs[0]] = self.constants[operation.inputs[0]]
            else:
                self.operations.append((name, operation))

    def constants_of(self, kind: str) -> list[list[Array]]:
        """Return the constant inputs of each operation of a kind that has any, in order."""
        own = (operation.inputs for name, operation in self.operations if name == kind)
        return [found for inputs in own if (found := [self.constants[i] for i in inputs if i in self.constants])]


def _convolution(original: _Original, operation: Any, is_depthwise: bool) -> tuple[Array, dict[str, Any]]:
    """Return the kernel in torch's order, and the options."""
    kernel = original.constants[operation.inputs[1]].transpose((3, 0, 1, 2) if is_depthwise else (0, 3, 1, 2))
    stride = int(operation.builtinOptions.strideW)
    margin = max(kernel.shape[2] - stride, 0) * (operation.builtinOptions.padding == _SAME_PADDING)
    margins = [margin // 2, margin - margin // 2] * 2
    return kernel, {"stride": stride, "margins": margins, "groups": len(kernel) if is_depthwise else 1}


def _graph(network: str, outputs: list[int]) -> dict[str, Array]:
    """Convert a convolutional network as far as these outputs. All that is left out only reshapes them."""
    original = _Original(network)
    arrays: dict[str, Array] = {}
    needed, operations = set(outputs), []
    for kind, operation in reversed(original.operations):
        if operation.outputs[0] not in needed:
            continue
        inputs, options = list(operation.inputs), dict[str, Any]()
        if kind.endswith("CONV_2D"):
            name = "convolve"
            arrays[str(inputs[1])], options = _convolution(original, operation, kind.startswith("DEPTHWISE"))
        elif kind == "PAD":
            name, options = "widen", {"channels": int(original.constants[inputs.pop()][3, 1])}
        elif kind == "MAX_POOL_2D":
            name, options = "pool", {"kernel_size": int(operation.builtinOptions.filterWidth)}
        else:
            name = _PLAIN[kind]
        arrays = {str(i): original.constants[i].ravel() for i in inputs if i in original.constants} | arrays
        needed |= set(inputs)
        named = ["input" if index == original.graph.inputs[0] else str(index) for index in inputs]
        operations.append({"name": name, "inputs": named, "output": str(operation.outputs[0]), "options": options})
    arrays["graph"] = np.array(json.dumps({"operations": operations[::-1], "outputs": list(map(str, outputs))}))
    return {f"{network}.{name}": array for name, array in arrays.items()}


def _scorer() -> dict[str, Array]:
    original = _Original("scorer")
    (input_scale,), *scales = original.constants_of("MUL")
    arrays = {"input_scale": input_scale, "epsilon": original.constants_of("ADD")[0][0].astype(np.float32)}
    arrays["summary"] = original.constants_of("CONCATENATION")[0][0][0]
    arrays |= {f"mixings.{index}.scale": scale for index, (scale,) in enumerate(scales)}
    mixings = [f"mixings.{index}.layers.{layer}" for index in range(len(scales)) for layer in (0, 2)]
    layers = zip(["to_tokens", "embed", *mixings, "last"], original.constants_of("CONV_2D"), strict=True)
    for name, (kernel, bias) in layers:
        arrays |= {f"{name}.weight": kernel[:, 0, 0], f"{name}.bias": bias}
    return {f"scorer.{name}": array for name, array in arrays.items()}


def trial_inputs() -> dict[str, Array]:
    """Return a made-up input for each network, in the original's layout: waves, and a ring of points."""
    inputs = {}
    for network, side in (("detector", 128), ("mesh", 256)):
        rows, columns, channels = np.indices((side, side, 3))
        inputs[network] = 0.5 + 0.5 * np.sin(17 * rows / side + channels) * np.cos(11 * (columns / side) ** 2)
    angles = np.arange(146) * 0.37
    inputs["scorer"] = np.column_stack([np.cos(angles), np.sin(1.3 * angles)]) * 50 + 100
    return {name: array[None].astype(np.float32) for name, array in inputs.items()}


def _original_outputs() -> dict[str, Array]:
    from ai_edge_litert.interpreter import Interpreter

    outputs = {}
    for network, given in trial_inputs().items():
        interpreter = Interpreter(model_content=_stored(network))
        interpreter.allocate_tensors()
        scaled = 2 * given - 1 if network == "detector" else given
        interpreter.set_tensor(interpreter.get_input_details()[0]["index"], scaled)
        interpreter.invoke()
        for number, output in enumerate(interpreter.get_output_details()):
            outputs[f"{network}.{number}"] = interpreter.get_tensor(output["index"])
    return outputs


def _usual_scores() -> Array:
    """Return (52,) in ARKit's order, from the recorded people's rests; a guess without them."""
    rests = [each.resting_scores for each in pedfe.recordings() if each.starts_at_rest]
    listed = [[rest.get(name, 0) for name in arkit.NAMES] for rest in rests] or [[_GUESSED_SCORE] * len(arkit.NAMES)]
    return np.percentile(listed, _USUAL_PERCENTILE, axis=0).astype(np.float32)


def build() -> None:
    """Write `weights/tracker.npz`, and the original's outputs that a test holds it to."""
    indices = np.load(FOLDER / "indices.npz")
    tables = {
        "scored_points": indices["blendshape_inputs"],
        "landmark_points": indices["landmarks_70"],
        "rigid_points": indices["rigid_points"],
        "rigid_weights": indices["rigid_weights"].astype(np.float32),
        "rigid_rest": (indices["canonical_mm"][indices["rigid_points"]] / 1000).astype(np.float32),
        "score_names": indices["score_names"],
        "usual_scores": _usual_scores(),
    }
    loop.ship("tracker", _graph("detector", [160, 163, 166, 169]) | _graph("mesh", [473, 472]) | _scorer() | tables)
    np.savez_compressed(REFERENCE, **_original_outputs())
