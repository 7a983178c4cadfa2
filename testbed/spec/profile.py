"""Profiles: which nodes there are, how flows cross them, and where the path is emulated."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from bbrlab.testbed.paths import PROFILES
from bbrlab.testbed.spec.document import BadValue, Key, read_document
from bbrlab.testbed.spec.model import Direction
from bbrlab.testbed.spec.validation import Section, validate

DIRECTIONS: tuple[Direction, Direction] = ("up", "down")

# A node's name is also its neighbours' name for their interface, "to-<name>", within Linux's 15 characters.
NodeName = Annotated[str, Field(pattern=r"^[a-zA-Z][a-zA-Z0-9_-]{0,11}$")]
Hop = tuple[NodeName, NodeName]
"""The interface of the first node that leads to the second."""


class Stage(Section):
    """Where one bottleneck or one delay acts, in each direction."""

    up: Hop
    down: Hop

    def hop(self, direction: Direction) -> Hop:
        return self.up if direction == "up" else self.down


class Profile(Section):
    version: Literal[1] = 1
    routes: dict[str, Annotated[list[NodeName], Field(min_length=3)]] = Field(min_length=1)
    """Each route's nodes, from its client to its server. Neighbours are linked."""
    bottlenecks: list[Stage] = Field(min_length=1)
    delays: list[Stage] = Field(min_length=1)

    def hops(self, route: str, direction: Direction) -> list[Hop]:
        nodes = self.routes[route]
        return list(pairwise(nodes if direction == "up" else nodes[::-1]))

    def crossed(self, stages: list[Stage], route: str, direction: Direction) -> list[Hop]:
        """The hops of `stages` on the route, in the order in which packets meet them."""
        staged = {stage.hop(direction) for stage in stages}
        return [hop for hop in self.hops(route, direction) if hop in staged]


def shipped_profiles() -> list[str]:
    return sorted(path.stem for path in PROFILES.glob("*.yaml"))


def locate_profile(name: str, base: Path) -> Path:
    if name in shipped_profiles():
        return PROFILES / f"{name}.yaml"
    path = base / Path(name).expanduser()
    if not path.is_file():
        raise BadValue(("profile",), f"{name} is neither a file nor one of {', '.join(shipped_profiles())}")
    return path


def read_profile(file: Path) -> Profile:
    document = read_document(file)
    try:
        profile = validate(Profile, document.data)
        _check_stages(profile)
        _check_routes(profile)
    except BadValue as fault:
        raise document.error(fault) from None
    return profile


def _check_routes(profile: Profile) -> None:
    staged = {stage.hop(way): way for stage in profile.bottlenecks + profile.delays for way in DIRECTIONS}
    for name, nodes in profile.routes.items():
        key = ("routes", name)
        if len(set(nodes)) < len(nodes):
            raise BadValue(key, "a route may visit each node only once")
        for direction in DIRECTIONS:
            if len(profile.crossed(profile.delays, name, direction)) != 1:
                raise BadValue(key, f"a route must cross exactly one of `delays` going {direction}")
            if not profile.crossed(profile.bottlenecks, name, direction):
                raise BadValue(key, f"a route must cross one of `bottlenecks` going {direction}")
            for hop in profile.hops(name, direction):
                if staged.get(hop, direction) != direction:
                    raise BadValue(
                        key, f"goes {direction} through {' to '.join(hop)}, which is {staged[hop]}"
                    )


def _check_stages(profile: Profile) -> None:
    ends = {nodes[end] for nodes in profile.routes.values() for end in (0, -1)}
    taken: dict[Hop, str] = {}
    for kind, stages in (("bottlenecks", profile.bottlenecks), ("delays", profile.delays)):
        for index, stage in enumerate(stages):
            for direction in DIRECTIONS:
                hop = stage.hop(direction)
                key: Key = (kind, index, direction)
                if not any(hop in profile.hops(route, direction) for route in profile.routes):
                    raise BadValue(key, f"no route goes {direction} from {hop[0]} to {hop[1]}")
                if hop[0] in ends:
                    raise BadValue(
                        key, f"{hop[0]} is a client or server; shaping there would distort its TCP"
                    )
                if taken.setdefault(hop, kind) != kind:
                    raise BadValue(key, f"{hop[0]} to {hop[1]} is already a bottleneck")
