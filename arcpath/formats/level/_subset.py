"""A level's data with some sections replaced, or with only some of its paths."""

from collections.abc import Iterable
from typing import Any

from arcpath.formats.level._schema import Table


def having(data: Table, **sections: Any) -> Table:
    """data with some sections replaced. An empty one is left out."""
    return {key: value for key, value in (data | sections).items() if key not in sections or value}


def keeping(data: Table, names: Iterable[str]) -> Table:
    """Vehicles go with their path, and cameras with their rail or their vehicles."""
    paths = {name: data["paths"][name] for name in names}
    groups = [group for group in data.get("vehicles", []) if group["path"] in paths]
    named = [group.get("name") for group in groups]
    cameras = {
        name: camera
        for name, camera in data.get("cameras", {}).items()
        if ("path" not in camera or camera["path"] in paths)
        and (not isinstance(camera.get("target"), str) or camera["target"] in named)
    }
    return having(data, paths=paths, vehicles=groups, cameras=cameras)
