"""Where the sources of a body stand, and where they are fitted. A level is the e-folds of accuracy wanted.

A placement has two methods. `sites(level)` lists the sources inside its body, and then any outside it for the
field in its medium. `nodes(level, oversampling, shift)` gives about `oversampling` nodes for each unknown,
moved along by `shift` of their spacing.
"""

from typing import NamedTuple

from .._checks import Array


class Sites(NamedTuple):
    """Multipoles of these orders at anchor + offset. The two parts keep a tiny distance from a corner."""

    anchors: Array
    offsets: Array
    orders: Array


class WallNodes(NamedTuple):
    """Points anchor + offset of a wall, with their unit normals and their shares of its length."""

    anchors: Array
    offsets: Array
    normals: Array
    lengths: Array
    parameters: Array
    """Of the points of a curve, from which they can be had to any precision."""
