"""Bodies, and arrays of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point: TypeAlias = Sequence[float] | NDArray[np.floating]

POSE = np.dtype(
    [
        ("id", "<u8"),
        ("position", "<f8", 3),
        ("yaw_deg", "<f8"),
        ("length", "<f8"),
        ("width", "<f8"),
        ("height", "<f8"),
        ("axis", "<f8", 3),
        ("shape", "<U12"),
        ("material", "<U56"),
    ]
)
"""One body in one frame: an id that names it from frame to frame, and a `Blocker`'s fields."""


@dataclass(frozen=True)
class Blocker:
    """A body at one instant, in metres and degrees. The default is a person who faces +x."""

    position: Point = (0.0, 0.0, 0.0)
    """The centre of its base: x, y and, if it is not 0, z."""
    yaw_deg: float = 0.0
    """Its heading, anticlockwise from +x."""
    shape: Literal["cylinder", "cuboid"] = "cylinder"
    length: float = 0.24
    """Along its heading."""
    width: float = 0.45
    height: float = 1.75
    material: str | complex = "skin"
    """`skin`, `pec`, or a relative permittivity such as `8-10.9j`."""
    axis: Point = (0.0, 0.0, 1.0)
    """The direction from its base to its top."""

    @classmethod
    def cuboid(cls, length: float, width: float, height: float) -> Self:
        """A metal box at the origin."""
        return cls(shape="cuboid", length=length, width=width, height=height, material="pec")

    def at(self, position: Point, yaw_deg: float | None = None) -> Self:
        """The same body in another place."""
        return replace(
            self, position=position, yaw_deg=self.yaw_deg if yaw_deg is None else yaw_deg
        )


PosesLike: TypeAlias = NDArray[np.void] | Sequence[Blocker] | ArrayLike
"""An array of `POSE`, a list of `Blocker`s, or people's positions as bodies × 2 or bodies × 3."""

NativePoses: TypeAlias = tuple[
    NDArray[np.uint8] | None, NDArray[np.float64] | None, NDArray[np.float64] | None
]


def poses(
    positions: ArrayLike,
    yaw_deg: ArrayLike | None = None,
    *,
    like: Blocker | None = None,
    ids: ArrayLike | None = None,
) -> NDArray[np.void]:
    """An array of `POSE`: people, or bodies `like` this one, at positions of bodies × 2 or × 3.

    Ids count from 0 unless they are given. Change its fields in place to move or reshape them.
    """
    places = _positions(positions)
    rows = np.repeat(_from_blockers([like or Blocker()]), len(places))
    rows["id"] = np.arange(len(rows)) if ids is None else ids
    rows["position"][:, : places.shape[1]] = places
    if yaw_deg is not None:
        rows["yaw_deg"] = _headings(yaw_deg, len(rows))
    return rows


def fields(body: Blocker) -> dict[str, object]:
    """A body's fields in the order of `POSE`, as plain values."""
    material = body.material
    if not isinstance(material, str):
        material = str(complex(material)).strip("()")
    return {
        "position": [*_positions([body.position])[0].tolist(), 0.0][:3],
        "yaw_deg": body.yaw_deg,
        "length": body.length,
        "width": body.width,
        "height": body.height,
        "axis": list(body.axis),
        "shape": body.shape,
        "material": material,
    }


def to_native(bodies: PosesLike, yaw_deg: ArrayLike | None = None) -> NativePoses:
    """Any form of poses, as the native module takes them."""
    if isinstance(bodies, Sequence) and any(isinstance(body, Blocker) for body in bodies[:1]):
        bodies = _from_blockers(bodies)
    if not isinstance(bodies, np.ndarray) or bodies.dtype.names is None:
        places = _positions(bodies)
        return None, places, None if yaw_deg is None else _headings(yaw_deg, len(places))
    if bodies.dtype != POSE or bodies.ndim != 1:
        raise TypeError("a structured array of poses must be a row of the dtype umbrawave.POSE")
    if yaw_deg is not None:
        raise TypeError("these poses have their own headings: yaw_deg goes with bare positions")
    return np.ascontiguousarray(bodies).view(np.uint8), None, None


def count(native: NativePoses) -> int:
    """How many bodies there are."""
    rows, places, _ = native
    return len(rows) // POSE.itemsize if rows is not None else 0 if places is None else len(places)


def _from_blockers(bodies: Sequence[object]) -> NDArray[np.void]:
    rows = []
    for index, body in enumerate(bodies):
        if not isinstance(body, Blocker):
            raise TypeError(f"body {index} is a {type(body).__name__} among Blockers")
        rows.append((index, *fields(body).values()))
    return np.array(rows, POSE)


def _positions(positions: object) -> NDArray[np.float64]:
    places = np.asarray(positions, np.float64)
    if places.shape == (0,):
        return places.reshape(0, 3)
    if places.ndim != 2 or places.shape[1] not in (2, 3):
        raise ValueError(f"positions must be bodies × 2 or bodies × 3, but are {places.shape}")
    return places if places.flags.aligned else places.copy()


def _headings(yaw_deg: ArrayLike, bodies: int) -> NDArray[np.float64]:
    headings = np.array(yaw_deg, np.float64)
    if headings.ndim == 0:
        return np.full(bodies, headings)
    if headings.shape != (bodies,):
        raise ValueError(f"yaw_deg must be one number or {bodies}, but is {headings.shape}")
    return headings
