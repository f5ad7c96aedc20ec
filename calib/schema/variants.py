"""Variants of a study, such as its experiments, whose keys stand in place of the study's."""

from collections.abc import Collection
from dataclasses import replace

from calib.base.documents import Document
from calib.schema.form import Form

# What belongs to the study as a whole.
_COMMON = ("format", "name", "seed", "assumptions")
OF_THE_WHOLE = ("estimate", "candidates", "steps")


def not_in_experiments(form: Form) -> set[str]:
    return {*_COMMON, *OF_THE_WHOLE, *form.common, "experiments"} - {"estimate"}


def split(document: Document, form: Form) -> dict[str, Document]:
    """Each experiment's keys in place of the study's. A blank key removes the study's."""
    experiments = document.content["experiments"]
    if not isinstance(experiments, dict) or not experiments:
        raise document.error(("experiments",), 'list the experiments as "name: {keys}"')
    documents, dropped = {}, {*OF_THE_WHOLE, *form.common, "experiments"}
    for name, own in experiments.items():
        key, own = ("experiments", name), own or {}
        if not isinstance(own, dict) or "." in name or not name.strip():
            raise document.error(key, 'give an experiment a name without ".", and its keys')
        for common in own.keys() & not_in_experiments(form):
            raise document.error(
                (*key, common), f'"{common}" belongs to the whole study; move it up'
            )
        documents[name] = overlaid(document, key, dropped)
    return documents


def overlaid(document: Document, key: tuple[str, str], dropped: Collection[str]) -> Document:
    """The study without the `dropped` keys, and with those under `key` in place of its own."""
    own = document.content[key[0]][key[1]] or {}
    inherited = {k: v for k, v in document.content.items() if k not in dropped}
    content = {k: v for k, v in (inherited | own).items() if v is not None}
    locations = {k: place for k, place in document.locations.items() if k[0] not in own}
    locations |= {k[2:]: at for k, at in document.locations.items() if k[:2] == key and k[2:]}
    return replace(document, content=content, locations=locations)
