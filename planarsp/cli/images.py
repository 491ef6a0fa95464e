"""`planarsp segment`."""

from __future__ import annotations

import io
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import click

from planarsp.cli import common
from planarsp.cli.cluster import connect
from planarsp.cli.common import Exit
from planarsp.cli.messages import say, show
from planarsp.cli.outputs import Writes, check_output
from planarsp.errors import InputError, PlanarspError
from planarsp.io.csv_json import to_json
from planarsp.io.images import image_format, read_image, write_image
from planarsp.io.text import load
from planarsp.runtime.executors import run_on
from planarsp.runtime.files import together, writing
from planarsp.runtime.jit import Array
from planarsp.runtime.job import Job
from planarsp.segmentation.objectives import OBJECTIVES, POLARITIES
from planarsp.segmentation.result import regions_of
from planarsp.segmentation.segment import segment

_ENDINGS = {"output": ".labels.png", "overlay": ".overlay.png", "contours": ".json"}
_CONTOURS = Writes((".json",))


def _count(context: click.Context, parameter: click.Parameter, text: str) -> int | None:
    return None if text == "all" else click.IntRange(1)(text, parameter, context)


def _numbers(context: click.Context, parameter: click.Parameter, text: Any) -> Any:
    if isinstance(text, tuple):
        return [_numbers(context, parameter, each) for each in text] or None
    return text and tuple(click.INT(part, parameter, context) for part in text.split(","))


def _marks(file: str) -> Array:
    marks = read_image(file)
    if marks.ndim == 3 and (marks[..., :3] != marks[..., :1]).any():
        raise InputError(f"{file}: marks are grey values: 1 on the object, 2 off it, 0 elsewhere")
    return marks if marks.ndim == 2 else marks[..., 0]


def _destinations(
    files: tuple[str, ...], asked: dict[str, str], inputs: list[str]
) -> list[dict[str, str]]:
    """For each file, where each output goes. With several files a name is a folder or a pattern."""
    found: list[dict[str, str]] = [{} for _ in files]
    for kind, name in asked.items():
        for file, paths in zip(files, found, strict=True):
            if "{}" in name:
                paths[kind] = name.replace("{}", Path(file).stem)
            elif (
                Path(name).is_dir()
                or name.endswith("/")
                or (len(files) > 1 and not Path(name).suffix)
            ):
                Path(name).mkdir(parents=True, exist_ok=True)
                paths[kind] = str(Path(name, Path(file).stem + _ENDINGS[kind]))
            else:
                paths[kind] = name
            check_output(paths[kind], _CONTOURS if kind == "contours" else None, *inputs)
            if kind != "contours":
                image_format(paths[kind], lossless=kind == "output")
    uses = Counter(Path(path).resolve() for paths in found for path in paths.values())
    if twice := [path for path, count in uses.items() if count > 1]:
        raise InputError(
            f"two results would go to {twice[0].name}; give a folder, or a name with {{}}"
        )
    return found


def _read(file: str) -> tuple[str, bytes | OSError | PlanarspError]:
    try:
        return load(file)
    except (OSError, PlanarspError) as error:
        return file, error


def _work(options: dict[str, Any], file: tuple[str, Any]) -> dict[str, Any] | str:
    """Return the outputs, or why there are none. Files stay with the caller, not the worker."""
    name, data = file
    if isinstance(data, Exception):
        return f"{name}: {getattr(data, 'strerror', None) or data}"
    stream = io.BytesIO(data)
    stream.name = name
    try:
        with warnings.catch_warnings(record=True) as doubts:
            result = segment(read_image(stream), **options)
    except PlanarspError as error:
        return str(error) if str(error).startswith(name) else f"{name}: {error}"
    regions = [
        {"label": label, "ratio": ratio, "area": int(region.pixels.sum()), "contour": contour}
        for label, (region, ratio, contour) in enumerate(
            zip(regions_of(result), result.ratios, result.contours, strict=True), 1
        )
    ]
    document = {
        "format": "planarsp-contours",
        "version": 1,
        "image": name,
        "shape": result.labels.shape,
    }
    return {
        "warnings": [doubt.message for doubt in doubts],
        "output": result.labels,
        "overlay": result.overlay(),
        "contours": document | {"regions": regions},
    }


def _save(result: dict[str, Any], paths: dict[str, str]) -> None:
    with together():
        for kind, path in paths.items():
            if kind == "contours":
                with writing(path) as stream:
                    stream.write(to_json(result[kind]).encode() + b"\n")
            else:
                write_image(result[kind], path)


@click.command("segment")
@click.argument("files", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", help="The label image: PNG or TIFF.")
@click.option("--overlay", metavar="FILE", help="The regions drawn on the image.")
@click.option("--contours", metavar="FILE", help="The contours, as JSON.")
@click.option(
    "-k",
    "--regions",
    default="all",
    callback=_count,
    help="How many: all, or with a box or marks 1.",
)
@click.option("--objective", type=click.Choice(OBJECTIVES), default="area")
@click.option("--polarity", type=click.Choice(POLARITIES), default="auto")
@click.option(
    "--around", metavar="ROW,COLUMN", multiple=True, callback=_numbers, help="A pixel to enclose."
)
@click.option("--box", metavar="TOP,LEFT,BOTTOM,RIGHT", callback=_numbers, help="Round the object.")
@click.option("--marks", metavar="FILE", help="An image with 1 on the object and 2 off it.")
@click.option("--mask", metavar="FILE", help="An image that is black at the walls.")
@click.option("--split/--no-split", default=True, help="Cut clumps of rounded objects.")
@click.option("--min-area", type=click.IntRange(1), help="The fewest pixels in a region.")
@common.with_options(common.JSON, common.THREADS, common.SCHEDULER)
def segment_command(
    files: tuple[str, ...], as_json: bool, scheduler: str | None, **options: Any
) -> Exit:
    """Segment PNG, JPEG or TIFF images.

    With several FILES, each output is a folder, or a name in which {} stands for the image's.
    An image that fails does not stop the others.
    """
    asked = {kind: name for kind in _ENDINGS if (name := options.pop(kind))}
    maps = [options[name] for name in ("mask", "marks") if options[name]]
    destinations = _destinations(files, asked, [*files, *maps])
    options["marks"] = options["marks"] and _marks(options["marks"])
    source = click.get_current_context().get_parameter_source("regions")
    if source == click.core.ParameterSource.DEFAULT and (
        options["box"] or options["marks"] is not None
    ):
        options["regions"] = 1
    if options["mask"]:
        mask = read_image(options["mask"])
        options["mask"] = mask if mask.ndim == 2 else mask[..., :3].any(axis=2)
    options["progress"] = len(files) == 1 and not scheduler and common.show_progress()
    code = Exit.DONE
    with connect(scheduler) as client, Job(1, len(files) > 1 and common.show_progress()) as job:
        job.begin("images", len(files))
        loaded = map(_read, files)
        results = (
            run_on(client, _work, options, loaded, 64)
            if client
            else (_work(options, f) for f in loaded)
        )
        for file, paths, result in zip(files, destinations, results, strict=True):
            job.advance(1)
            if isinstance(result, str):
                say(result)
                code = Exit.BAD_INPUT
                continue
            for doubt in result["warnings"]:
                warnings.warn(doubt, stacklevel=1)
            _save(result, paths)
            count = len(result["contours"]["regions"])
            show(
                to_json(result["contours"])
                if as_json
                else f"{file}: {count:,} region{'s' * (count != 1)}"
            )
    return code


COMMANDS = [segment_command]
