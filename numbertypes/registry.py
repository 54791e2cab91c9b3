"""Looks up number types, perturbations and kernels by name, including those of other packages."""

from collections.abc import Iterator, Mapping
from importlib.metadata import EntryPoints, entry_points
from typing import Any, Generic, TypeVar

from .errors import InputError
from .protocol import lacks

T = TypeVar("T")


class Registry(Mapping[str, T], Generic[T]):
    """A mapping from names to number types, to perturbations or to kernels.

    If a name is not registered, ``resolve`` looks for it among the entry points of the installed
    packages.
    """

    def __init__(self, kind: str, protocol: Any, group: str, parts: dict[str, T]) -> None:
        self._kind, self._protocol, self._group, self._parts = kind, protocol, group, parts
        self._built_in = tuple(parts)
        self._shares_names_with: Registry[Any] = self

    def register(self, name: str, part: T) -> None:
        """Add a part under a name.

        Args:
            name: The new name. It must not contain ``+``.
            part: The number type, perturbation or kernel.

        Raises:
            InputError: If the name already stands for another part, or the part lacks a method of
                its protocol.
        """
        if not isinstance(name, str) or not name or "+" in name:
            raise InputError(f"a name must be text without '+', not {name!r}")
        if self._shares_names_with is not self and name in self._shares_names_with:
            raise InputError(f"there is already a {self._shares_names_with._kind} named '{name}'")
        if self._parts.setdefault(name, self._checked(part)) != part:
            raise InputError(f"there is already a {self._kind} named '{name}'")

    def resolve(self, part: T | str) -> T:
        """Look up a name, or check and return a part that is given directly."""
        if not isinstance(part, str):
            return self._checked(part)
        if part not in self._parts:
            installed = self._installed()
            if part not in installed.names:
                known = ", ".join([*self._parts, *sorted(installed.names - {*self._parts})])
                raise InputError(f"there is no {self._kind} named '{part}'; choose from {known}")
            loaded = installed[part].load()
            self.register(part, loaded() if isinstance(loaded, type) else loaded)
        return self._parts[part]

    def stored_form(self, part: T) -> T | str:
        """What to store for a part: its name if it is built in, and otherwise the part itself."""
        return next((name for name in self._built_in if self._parts[name] == part), part)

    def offers(self, name: str) -> bool:
        """Whether the name is registered or installed."""
        return name in self._parts or name in self._installed().names

    def _installed(self) -> EntryPoints:
        return entry_points(group=self._group)

    def _checked(self, part: T) -> T:
        if isinstance(part, type):
            raise InputError(f"give an instance of {part.__name__}, not the class")
        if missing := lacks(part, self._protocol):
            raise InputError(
                f"{part!r:.80} is not a {self._kind}: it lacks {', '.join(missing)}; "
                f"see the protocol {self._protocol.__name__}"
            )
        return part

    def __getitem__(self, name: str) -> T:
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return f"<{self._kind}s: {', '.join(self)}>"
