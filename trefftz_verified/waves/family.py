"""What the solver needs of a local space: the interface that a new family of functions implements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from .._checks import Array


class Bandwidth(NamedTuple):
    """A space's functions vary like polynomials of this `degree`, times waves of this `depth` |Im z|."""

    degree: int
    depth: float = 0.0


class LocalSpace:
    """Solutions of the Helmholtz equation about a cell's centre.

    `angles` lists its plane waves, and `modes` numbers its other functions.
    """

    angles: Array
    modes: Array
    _family: ClassVar[type["Family"]]

    def __len__(self) -> int:
        return len(self.angles) + len(self.modes)


class SharedSpace(LocalSpace):
    """`count` functions that a cell shares with the rest of its region. `owner` is the field that has them.

    They are no basis of one cell. So in any other problem, the cell takes the space `local` instead.
    """

    def __init__(self, count: int, owner: object, local: LocalSpace) -> None:
        self.angles, self.modes, self.owner, self.local = np.zeros(0, complex), np.arange(count), owner, local

    def __repr__(self) -> str:
        return f"<SharedSpace: the {len(self)} functions of a region>"


class Family(ABC):
    """The spaces of several cells, its *members*, evaluated together.

    They have the same `modes` and as many `angles`, on cells of κ r_K = `size`, with κ = |k| and
    `phase` = k/κ. There are `width` functions on each. `mix` (members, width, p), if present, combines
    them into the p of the space. The first `waves` are compressed before the rest (Algorithm 1).
    """

    width: int
    mix: Array | None = None
    waves: int = 0

    def __init__(
        self, spaces: Sequence[LocalSpace], size: Array, phase: complex = 1, variant: int = 0
    ) -> None:
        self.size, self.phase, self.width = size, phase, len(spaces[0])

    @staticmethod
    @abstractmethod
    def bandwidth(space: LocalSpace) -> Bandwidth:
        """What quadrature must resolve."""

    @staticmethod
    def variants(space: LocalSpace, size: Array) -> Array:
        """Which basis of the space is the most accurate at each size. Variant 0 is the plain one."""
        return np.zeros(len(size), int)

    @abstractmethod
    def rows(self, members: Array, w: Array, normals: Array | None = None) -> Array:
        """Values at w = κ(x - x_K), (members, points), then κ⁻¹∂ₙ if `normals` are given.

        The result is (members, rows, width). Functions may be scaled, to keep them in range.
        """

    def scales(self, members: Array) -> Array:
        """Factors (members, width) that undo that scaling."""
        return np.ones((len(members), self.width))


def family_for(space: LocalSpace) -> type[Family]:
    """The class that evaluates a space."""
    return space._family  # noqa: SLF001
