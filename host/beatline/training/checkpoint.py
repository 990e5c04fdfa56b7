"""Keeps an unfinished training run on disk."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import torch
from torch import nn

from beatline.errors import InputError
from beatline.formats.atomic import write_atomically
from beatline.training.optimiser import Optimisers


class Standing(NamedTuple):
    """How far a run has come, and the model that labelled this round's unmarked records."""

    steps_done: int = 0
    teacher: bytes | None = None


class Checkpoint:
    """The state of an unfinished run, which only a run with the same settings may take up."""

    def __init__(self, path: Path, settings: Mapping[str, str]) -> None:
        self.path = path
        self._settings = dict(settings)

    def save(self, standing: Standing, network: nn.Module, optimisers: Optimisers) -> None:
        state = {
            "settings": self._settings,
            **standing._asdict(),
            "network": network.state_dict(),
            "optimisers": [optimiser.state_dict() for optimiser in optimisers],
        }
        content = io.BytesIO()
        torch.save(state, content)
        write_atomically(self.path, content.getvalue())

    def restore(self, network: nn.Module, optimisers: Optimisers) -> Standing:
        """Load the state, if any."""
        if not self.path.exists():
            return Standing()
        try:
            state = torch.load(self.path, weights_only=True)  # never runs code from the file
            settings = state["settings"]
        except Exception as error:
            raise InputError(f"{self.path} is no checkpoint. Delete it to start anew.") from error
        if settings != self._settings:
            raise InputError(
                f"{self.path} belongs to a run with other settings or records. "
                "Repeat that run's command to resume it, or delete the file to start anew."
            )
        network.load_state_dict(state["network"])
        for optimiser, stored in zip(optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(stored)
        return Standing(state["steps_done"], state.get("teacher"))
