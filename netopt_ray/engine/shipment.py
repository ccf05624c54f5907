"""A sweep with all its files in one folder, to run somewhere else."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

from netopt_ray.sweep.overrides import parse_overrides
from netopt_ray.sweep.plan import Sweep, load_sweep
from netopt_ray.sweep.yaml_file import read_document

_ORDER = "order.json"


def pack(sweep: Sweep, folder: Path, order: dict[str, Any]) -> None:
    """Copy the sweep file, its networks and its plug-ins. `order` is the rest of the command."""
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
        copies[place] = path
        shipped[written] = place.as_posix()
    for place, original in copies.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / place)
    content = {**order, "sweep": sweep_file.as_posix(), "files": shipped}
    (folder / _ORDER).write_text(json.dumps(content))


def unpack(folder: Path) -> tuple[Sweep, dict[str, Any]]:
    order = json.loads((folder / _ORDER).read_text())
    document = read_document(folder / order["sweep"])
    document.folder, document.shipped = folder, order["files"]
    return load_sweep(document, parse_overrides(order["overrides"]), order["shrink"]), order
