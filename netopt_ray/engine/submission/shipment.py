"""A sweep with all its files in one zip file, to run somewhere else."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any

from netopt_ray.networks.source import files_of
from netopt_ray.sweep.expansion import Sweep, load_sweep
from netopt_ray.sweep.overrides import parse_overrides
from netopt_ray.sweep.yaml_file import read_document

_ORDER = "order.json"


def pack(package: Path, order: dict[str, Any], sweep: Sweep | None) -> None:
    """Zip the sweep file, its networks and its plug-ins. `order` is the rest of the command."""
    copies, places = _contents(sweep) if sweep else ({}, {})
    with zipfile.ZipFile(package, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(_ORDER, json.dumps(order | places))
        for place, original in copies.items():
            archive.write(original, place.as_posix())


def _contents(sweep: Sweep) -> tuple[dict[Path, Path], dict[str, Any]]:
    """Its files by their places in the package, and what the order says of those places."""
    document = sweep.resolver.document
    sweep_file = Path("sweep") / Path(document.file).name
    copies = {sweep_file: Path(document.file)}
    # Plug-ins keep their places relative to each other, so that their imports still work.
    named = {name: Path(os.path.normpath(path)) for name, path in document.files.items()}
    files = (getattr(module, "__file__", None) for module in sweep.own_modules())
    code = {Path(os.path.normpath(file)) for file in files if file}
    root = Path(os.path.commonpath([path.parent for path in code])) if code else Path()
    copies |= {Path("code") / path.relative_to(root): path for path in code}
    shipped = {}
    for number, (written, path) in enumerate(named.items()):
        place = (
            Path("code") / path.relative_to(root)
            if path in code
            else Path(f"file{number}") / path.name
        )
        copies |= {place / file.relative_to(path): file for file in files_of(path)}
        shipped[written] = place.as_posix()
    return copies, {"sweep": sweep_file.as_posix(), "files": shipped, "globs": document.globs}


def read_order(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / _ORDER).read_text()))


def unpack(folder: Path, order: dict[str, Any]) -> Sweep:
    document = read_document(folder / order["sweep"])
    document.folder, document.shipped = folder, order["files"]
    document.globs = order["globs"]
    return load_sweep(document, parse_overrides(order["overrides"]), order["shrink"])
