"""Chooses the reader of a fault tree's file."""

from pathlib import Path

from symrel.files import read_text
from symrel.model.record import ModelRecord

TREE_SUFFIXES = (".dft", ".xml", ".opsa")


def read_tree(path: Path) -> ModelRecord:
    # no other kind of model should wait for these to load
    from symrel.readers.trees.galileo import read_galileo
    from symrel.readers.trees.open_psa import read_open_psa

    return read_galileo(read_text(path), str(path)) if path.suffix.lower() == ".dft" else read_open_psa(path)
