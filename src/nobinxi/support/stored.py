"""The frame that every stored result shares. docs/storage.md gives the layout."""

import contextlib
import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from nobinxi.support.doubts import unchecked
from nobinxi.support.errors import InputError
from nobinxi.support.provenance import Provenance, software
from nobinxi.support.whole_files import PathLike, write_whole

FORMAT = "nobinxi"
FORMAT_VERSION = 1

Tree: TypeAlias = dict[str, Any]
"""Arrays become datasets, trees become groups, None is left out, and the rest are attributes."""


class Stored:
    """A result that can be saved and loaded.

    Attributes
    ----------
    content
        The name under which a saved file records what kind of result it holds.
    provenance
        A record of what made this result, as text, numbers, lists and dicts.
    """

    content: ClassVar[str]
    provenance: Provenance

    def save(self, path: PathLike) -> None:
        """Write an HDF5 file, which appears whole or not at all.

        Parameters
        ----------
        path
            The file to write or replace.

        Raises
        ------
        OSError
            If the file cannot be written.
        """
        write_whole(path, self.to_bytes())

    def to_bytes(self) -> bytes:
        """Build in memory the HDF5 file that `save` writes.

        Returns
        -------
        The contents of the file.
        """
        import h5py

        # Built in memory, because HDF5 does not survive a full disk gracefully.
        image = io.BytesIO()
        with h5py.File(image, "w") as file:
            file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, content=self.content)
            record = {"software": software(), **self.provenance}
            file["provenance"] = json.dumps(record, default=_plain)
            _write_tree(file, self._to_tree())
        return image.getvalue()

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a file that `save` wrote for this class.

        Parameters
        ----------
        path
            The HDF5 file.

        Returns
        -------
        The object that was saved.

        Raises
        ------
        InputError
            If the file is missing or damaged, holds another kind of result, or needs a newer
            nobinxi.
        """
        with _opened(path) as file, unchecked():
            if file.attrs["content"] != cls.content:
                raise InputError(f"{path} holds {file.attrs['content']!r}, not {cls.content!r}")
            return cls.from_subtree(_read_tree(file))

    def to_subtree(self) -> Tree:
        """Convert this result to the form in which it is saved inside another result's file.

        Returns
        -------
        Nested dictionaries of arrays and plain values, which `from_subtree` takes.
        """
        return self._to_tree() | {"provenance": json.dumps(self.provenance, default=_plain)}

    @classmethod
    def from_subtree(cls, tree: Tree) -> Self:
        """Restore a result that was saved inside another result's file.

        Parameters
        ----------
        tree
            A dictionary as `to_subtree` returns it.

        Returns
        -------
        The result.
        """
        return cls._from_tree(tree, json.loads(tree["provenance"]))

    def _to_tree(self) -> Tree:
        raise NotImplementedError

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> Self:
        raise NotImplementedError


def content_of(path: PathLike) -> str:
    with _opened(path) as file:
        return str(file.attrs["content"])


def content_if_ours(path: PathLike) -> str | None:
    """What a file holds if nobinxi wrote it, and None for any other file."""
    if not Path(path).is_file():  # opening a pipe would wait for ever
        return None
    with contextlib.suppress(OSError), open_to_read(path) as file:
        if str(file.attrs.get("format")) == FORMAT:
            return content_of(path)
    return None


def open_to_read(file: Any) -> Any:
    """Without a lock, which many cluster file systems cannot give.

    If this process has the file open already, HDF5 insists on the locking that it has.
    """
    import h5py

    for locking in (False, "best-effort"):
        try:
            return h5py.File(file, "r", locking=locking)
        except OSError as error:
            if "locking" not in str(error):
                raise
    return h5py.File(file, "r", locking=True)


@contextlib.contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    try:
        with open_to_read(path) as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise InputError(f"{path} is HDF5, but was not written by nobinxi")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {file.attrs['format_version']}, and this nobinxi "
                    f"reads up to {FORMAT_VERSION}; install a newer nobinxi to open it"
                )
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is damaged, or is not a nobinxi HDF5 file: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(f"provenance must be text, numbers, lists and dicts, but holds {value!r}")


def _write_tree(group: Any, tree: Mapping[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            _write_tree(group.create_group(name), value)
        elif isinstance(value, np.ndarray):
            group.create_dataset(name, data=value, fletcher32=value.size > 0)
        elif value is not None:
            group.attrs[name] = value


def _read_tree(group: Any) -> Tree:
    tree = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in group.attrs.items()
    }
    for name, member in group.items():
        tree[name] = _read_tree(member) if hasattr(member, "items") else member[()]
    return tree
