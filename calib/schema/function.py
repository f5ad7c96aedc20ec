"""The keys of a study whose model is a function, and which so has no plant."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import model_validator

from calib.base.documents import Document
from calib.plant.schema import Plant
from calib.schema.study import StudyFile

OF_PLANTS = ("plant", "influent", "initial", "temperature", "parameter_set", "solver", "balances")


class FunctionFile(StudyFile):
    plant: Plant = Plant.model_construct(tanks={})

    @model_validator(mode="after")
    def _batch_is_closed(self) -> Self:
        return self


def function_of(document: Document) -> Callable[..., Any] | None:
    """A file holds no objects, so reading one never gives code to run."""
    found = document.objects.get(str(document.content.get("model")))
    return found if callable(found) else None
