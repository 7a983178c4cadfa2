"""Puts a Wi-Fi hop's stations into a profile, and checks its keys against the rest of the path."""

from bbrlab.testbed.plan import airtime
from bbrlab.testbed.spec.document import BadValue, Key
from bbrlab.testbed.spec.model import NetworkPath
from bbrlab.testbed.spec.profile import Profile, Stage
from bbrlab.testbed.spec.wifi import Radio, Wifi

_KEY = ("path", "wifi")
_LEAST_NODES = 4


def radio_of(wifi: Wifi, route: str) -> Radio:
    """The link of the station at which the route begins."""
    own = wifi.stations.get(route)
    return (
        wifi.model_copy(update={name: getattr(own, name) for name in own.model_fields_set}) if own else wifi
    )


def with_stations(profile: Profile, path: NetworkPath) -> Profile:
    """The first router becomes the access point and the only bottleneck. The delay moves behind it."""
    if path.wifi is None:
        return profile
    _check_path(path, path.wifi)
    (main, nodes), *others = profile.routes.items()
    if others or len(nodes) < _LEAST_NODES:
        raise BadValue(("profile",), "`path.wifi` needs a profile with one route over two routers or more")
    for name in path.wifi.stations:
        if name in (main, *nodes):
            raise BadValue((*_KEY, "stations", name), "the profile already has a node or route of that name")
    routes = {main: nodes} | {name: [name, *nodes[1:]] for name in path.wifi.stations}
    air = [Stage(up=(route[0], nodes[1]), down=(nodes[1], route[0])) for route in routes.values()]
    delay = Stage(up=(nodes[-2], nodes[-1]), down=(nodes[2], nodes[1]))
    return profile.model_copy(update={"routes": routes, "bottlenecks": air, "delays": [delay]})


def _check_path(path: NetworkPath, wifi: Wifi) -> None:
    for key, section in ((("path",), path), (("path", "reverse"), path.reverse)):
        for name in {"rate", "trace"}.intersection(section.given()):
            raise BadValue((*key, name), "`path.wifi` sets the capacity, in both directions")
    _check_radio(wifi, _KEY)
    for name in wifi.stations:
        _check_radio(radio_of(wifi, name), (*_KEY, "stations", name))


def _check_radio(radio: Radio, key: Key) -> None:
    if radio.bridged and "small_queue" in radio.given():
        raise BadValue((*key, "bridged"), "`small_queue` has no effect on a client behind the station")
    if not airtime.is_defined(radio):
        link = f"{radio.width_mhz}MHz with {radio.streams} stream{'s' * (radio.streams > 1)}"
        raise BadValue(key, f"802.11ac has no MCS {radio.mcs} at {link}; choose another `mcs`")
