"""Train note-net, or fine-tune a model of it.

The loss is the cross-entropy of the onset, sounding and offset outputs, and the squared error of the velocity at
onsets. Muon updates the matrices and AdamW the rest. The rate warms up, holds, and falls linearly to zero.
Each crop's gradient is computed on one thread, so the result does not depend on the number of cores.
"""

import hashlib
import pickle
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from amt_cli import report
from amt_cli.arrays import Array
from amt_cli.errors import InputError, needing_extra
from amt_cli.formats.atomic import replacing
from amt_cli.formats.model import Model
from amt_cli.methods import load_model
from amt_cli.methods.note_net import VELOCITY, Settings, Training
from amt_cli.progress import progress
from amt_cli.threads import thread_map
from amt_cli.training import checkpoint_of
from amt_cli.training.corpus import labelled_music, stored_settings
from amt_cli.training.note_net_batches import Example, random_crop

with needing_extra("train", "training note-net"):
    import torch
    from torch import Tensor
    from torch.nn import functional

    from amt_cli.training.note_net_graph import Graph, initial_weights

_LOSS_WEIGHTS = (4.0, 1.0, 1.0)  # onset, sounding, offset
_VELOCITY_WEIGHT, _COMMON_DISCOUNT = 0.8, 0.9
_PASSES, _FEWEST_STEPS = 8, 300


def train(folder: Path, settings: Settings, output: Path) -> Model:
    """Checkpoints go beside `output`, and the same command resumes from them."""
    training = settings.training
    if settings.model:
        weights = load_model(settings).arrays
        training = msgspec.structs.replace(training, learning_rate=training.learning_rate / 10)
    else:
        weights = initial_weights(training.channels, training.dilations, training.seed)
    examples = [Example.of(*piece) for piece in labelled_music(folder, settings)]
    if not any(len(example.notes) for example in examples):
        raise InputError(f"{folder}: its recordings have no notes to learn from")
    arrays = fit(weights, examples, training, checkpoint_of(output))
    return Model(settings.method, stored_settings(settings), arrays)


def fit(
    weights: Mapping[str, Array], examples: Sequence[Example], training: Training, checkpoint: Path
) -> dict[str, Array]:
    lengths = np.array([example.frames for example in examples])
    chances = lengths / lengths.sum()
    steps = training.steps or max(_FEWEST_STEPS, _PASSES * int(lengths.sum()) // (training.batch * training.crop))
    graph = Graph(weights)
    parameters, optimisers = list(graph.parameters()), _optimisers(graph)
    forward = torch.compile(graph) if training.compile else graph
    fast_bfloat16 = torch.cpu._is_avx512_bf16_supported()
    run = hashlib.sha256(repr((training, lengths.tolist())).encode() + weights["stem"].tobytes()).hexdigest()
    done, losses = _resume(checkpoint, run, graph, optimisers), []

    def gradients(step: int, crop: int) -> tuple[Tensor, ...]:
        """One crop's share of the loss, and then of each parameter's gradient."""
        torch.set_num_threads(1)  # a thread for each crop is faster than several for each product
        rng = np.random.default_rng([training.seed, step, crop])
        example = examples[rng.choice(len(examples), p=chances)]
        features, target = map(torch.from_numpy, random_crop(rng, example, training.crop))
        with torch.autocast("cpu", torch.bfloat16, enabled=fast_bfloat16):
            loss = _loss(forward(features[None]), target[None]) / training.batch
        return loss.detach(), *torch.autograd.grad(loss, parameters)

    gradients(0, 0)  # compiles the graph, which threads must not do at once, and holds the optimisers to one thread
    for step in progress(range(done, steps), "training", steps - done):
        loss, *totals = map(sum, zip(*thread_map(partial(gradients, step), range(training.batch)), strict=True))
        for parameter, total in zip(parameters, totals, strict=True):
            parameter.grad = total
        torch.nn.utils.clip_grad_norm_(parameters, 20.0)
        share = min((step + 1) / min(100, steps / 10), 1, (1 - step / steps) / 0.7)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = share * training.learning_rate
            optimiser.step()
        losses.append(float(loss))
        if (step + 1) % training.checkpoint_every == 0 or step + 1 == steps:
            states = [part.state_dict() for part in (graph, *optimisers)]
            with replacing(checkpoint) as file:
                torch.save({"run": run, "step": step + 1, "states": states}, file)
            report.info(f"step {step + 1} of {steps}: loss {np.mean(losses):.3f}")
            losses.clear()
    return graph.weights()


def _loss(outputs: Tensor, target: Tensor) -> Tensor:
    """Summed over keys, averaged over frames."""
    entropy = functional.binary_cross_entropy_with_logits(
        outputs[..., :VELOCITY], target[..., :VELOCITY], reduction="none"
    )
    known = ~target[..., VELOCITY].isnan()
    error = (outputs[..., VELOCITY] - target[..., VELOCITY].nan_to_num()) * known
    # Normalisation hides how hard a whole crop was played, so the error that its notes share counts for less.
    common = error.sum((1, 2)).square() / known.sum((1, 2)).clamp(min=1)
    squares = error.square().sum() - _COMMON_DISCOUNT * common.sum()
    total = (entropy * torch.tensor(_LOSS_WEIGHTS)).sum() + _VELOCITY_WEIGHT * squares
    return total / (target.shape[0] * target.shape[1])


def _optimisers(graph: Graph) -> list[torch.optim.Optimizer]:
    named = dict(graph.named_parameters())
    matrices = [named.pop(name) for name in list(named) if name.endswith(("stem", "time", "mix", "mix_across"))]
    return [
        torch.optim.Muon(matrices, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(named.values(), betas=(0.9, 0.98), weight_decay=0.03),
    ]


def _resume(checkpoint: Path, run: str, graph: Graph, optimisers: Sequence[torch.optim.Optimizer]) -> int:
    """Load the checkpoint of this run, if there is one, and give the number of steps that it holds."""
    if not checkpoint.exists():
        return 0
    try:
        saved = torch.load(checkpoint, weights_only=True)
    except (OSError, RuntimeError, EOFError, pickle.UnpicklingError) as error:
        raise InputError(f"{checkpoint}: a damaged checkpoint; delete it to start again") from error
    if saved.get("run") != run:
        raise InputError(f"{checkpoint}: is from a run with other data or settings; delete it to start again")
    for part, state in zip((graph, *optimisers), saved["states"], strict=True):
        part.load_state_dict(state)
    report.info(f"resuming after step {saved['step']}")
    return int(saved["step"])
