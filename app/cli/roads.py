"""The `roads` command, which runs OSRM's own programs."""

import os
import shutil
import signal
import subprocess
from collections.abc import Mapping
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer
from platformdirs import user_cache_path

from app.cli.display import console
from app.cli.service import listen
from app.settings import SetupError
from supplysync.model.errors import refuse
from supplysync.model.validation import suggestion
from supplysync.roads.servers import SETTING

_SCRIPTS = {"car": "car", "van": "car", "truck": "car", "bike": "bicycle", "foot": "foot"}
# In metres, kilograms and km/h. They replace those of OSRM's car.
_SIZES = {
    "van": {"height": 2.7, "width": 2.05, "length": 6.0, "weight": 3500},
    "truck": {"height": 4.0, "width": 2.55, "length": 12.0, "weight": 26_000, "max_speed": 80},
}
_LORRY_KG = 3500  # above which signs for heavy goods vehicles apply
_SUFFIXES = (".osm.pbf", ".pbf", ".osm.bz2", ".osm")
_MISSING = "OSRM is not installed. With Python 3.12 or later, run `pip install '.[roads]'` in SupplySync's folder"


def roads(
    region: Annotated[Path, typer.Argument(help="An OpenStreetMap file: .osm.pbf, .osm or .osm.bz2.")],
    profile: Annotated[str, typer.Option(metavar="NAME", help="Who travels: car, van, truck, bike or foot.")] = "car",
    height: Annotated[
        float | None, typer.Option(metavar="METRES", min=0.5, max=10, help="Of a car, van or truck.")
    ] = None,
    weight: Annotated[
        float | None, typer.Option(metavar="TONNES", min=0.1, max=200, help="Likewise, when loaded.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="PORT", min=0, max=65535, help="0 picks a free one.")] = 5000,
) -> None:
    """Prepare a map, once, and serve its roads for travel.roads."""
    if profile not in _SCRIPTS:
        raise refuse("", f"there is no profile {profile!r}; {suggestion(profile, list(_SCRIPTS))}")
    given = {name: value for name, value in (("height", height), ("weight", weight and 1000 * weight)) if value}
    if given and _SCRIPTS[profile] != "car":
        raise refuse("", f"--height and --weight are for a car, van or truck, not for {profile}")
    if not region.is_file():
        raise refuse("", f"there is no file {str(region)!r}")
    if not region.name.endswith(_SUFFIXES):
        raise refuse("", f"a map's name must end in one of {', '.join(_SUFFIXES)}, not {region.name!r}")
    osrm = _installed()
    with listen(host, port) as probe:  # fails before a long preparation, not after it
        port = probe.getsockname()[1]
    prepared = _prepare(
        osrm, region.resolve(), region.name, profile, _script(osrm, profile, _SIZES.get(profile, {}) | given)
    )
    address = f"[{host}]" if ":" in host else host
    console.print(f"Serving {region.name}. Set {SETTING}={profile}=http://{address}:{port}", soft_wrap=True)
    console.file.flush()
    server = osrm / "bin/osrm-routed"
    # Its access log would hold every customer's coordinates.
    os.execv(server, [str(server), str(prepared), "--ip", host, "--port", str(port), "--verbosity", "WARNING"])


def _installed() -> Path:
    """The package is never imported: only its programs and profiles are used."""
    spec = find_spec("osrm")
    if spec and spec.origin and (Path(spec.origin).parent / "bin/osrm-routed").is_file():
        return Path(spec.origin).parent
    raise SetupError(_MISSING)


def _script(osrm: Path, profile: str, sizes: Mapping[str, float]) -> str:
    """OSRM's own profile, with the vehicle's sizes and the signs that concern it."""
    changes = [f"own.vehicle_{name} = {value:g}" for name, value in sizes.items()]
    signs = ["goods"] * (profile != "car" and bool(sizes)) + ["hgv"] * (sizes.get("weight", 0) > _LORRY_KG)
    changes += [
        f"table.insert(own.{key}, 1, '{sign}')" for sign in signs for key in ("access_tags_hierarchy", "restrictions")
    ]
    folder = ",".join(map(str, bytes(osrm / "share/profiles")))  # as bytes, which need no quoting
    return f"""
package.path = string.char({folder}) .. "/?.lua;" .. package.path
local profile = require("{_SCRIPTS[profile]}")
local setup = profile.setup
profile.setup = function() local own = setup() {" ".join(changes)} return own end
return profile
"""


def _prepare(osrm: Path, region: Path, name: str, profile: str, script: str) -> Path:
    cache = Path(os.environ.get("SUPPLYSYNC_CACHE_DIR") or user_cache_path("supplysync")).resolve()
    folder = cache / "roads" / f"{profile}-{sha256(bytes(region) + script.encode()).hexdigest()[:16]}"
    sources = [path.stat() for path in (region, osrm / "bin/osrm-extract")]
    stamp, version = folder / "prepared-from", repr([(each.st_size, each.st_mtime_ns) for each in sources])
    if not stamp.is_file() or stamp.read_text() != version:
        console.print(f"Preparing {name} for {profile} in {folder}. This happens once.", soft_wrap=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        # OSRM writes beside its input, and reads the format from the name.
        link = folder / f"map{next(suffix for suffix in _SUFFIXES if name.endswith(suffix))}"
        link.symlink_to(region)
        (folder / "profile.lua").write_text(script)
        _run(name, osrm / "bin/osrm-extract", "--profile", folder / "profile.lua", link)
        _run(name, osrm / "bin/osrm-contract", folder / "map.osrm")
        stamp.write_text(version)
    return folder / "map.osrm"


def _run(name: str, program: Path, *arguments: str | Path) -> None:
    if code := subprocess.run([program, "--verbosity", "WARNING", *arguments], check=False).returncode:
        cause = "was killed, perhaps for lack of memory" if code == -signal.SIGKILL else "gives the cause above"
        raise SetupError(f"{name} could not be prepared: {program.name} {cause}")
