"""Puts the report together."""

from collections.abc import Callable, Sequence
from pathlib import Path

import jinja2

from codegen import checks, dynamics
from codegen.design import Design
from codegen.errors import InputError
from codegen.sizing.kinds import Contender, compare
from codegen.springs.base import Check
from codegen.springs.beam import Beam
from codegen.summary import working_points
from stillbeam import wording
from stillbeam.report import plots
from stillbeam.report.canvas import Picture
from stillbeam.report.drawing import drawing
from verify.plant import Conditions
from verify.simulation import simulate

SIGNATURE = '<meta name="generator" content="stillbeam report">'
RUN_SECONDS = 40
STIFFNESS_ERROR = 0.06


def render(design: Design, progress: Callable[[float], None] = lambda done: None) -> str:
    results = checks.run(design)
    spring = _spring_pictures(design)
    progress(0.25)
    work = _work_pictures(design, results)
    progress(0.5)
    run_words, run = _run(design)
    progress(0.8)
    contenders = compare(design)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.j2").render(
        signature=SIGNATURE,
        design=design,
        description=wording.describe(design),
        passes=all(result.ok for result in results),
        verdict=wording.verdict(results),
        outcome=_outcome(design),
        checks=sorted(results, key=lambda result: result.ok),
        warnings=checks.warnings(design),
        spring=spring,
        work=work,
        working_rows=wording.working_rows(design, working_points(design)),
        run_words=run_words,
        run=run,
        kinds=[_kind_row(contender, design) for contender in contenders],
        kinds_picture=plots.kinds(design, contenders),
    )


def _outcome(design: Design) -> str:
    low, high = design.machine.band_hz
    best = dynamics.best(design, checks.band_speeds_hz(design), within_stress=True)
    how = "Tuned as well as it can be" if design.tunable else "Fixed as it is"
    return (
        f"{how}, the absorber {wording.effect(best.reduction)} at {low:g}-{high:g} Hz"
        f" ({low * 60:.0f}-{high * 60:.0f} rpm). This is calculated, not measured, and rests on a"
        f" damping ratio of {design.absorber.damping_ratio:g}."
    )


def _spring_pictures(design: Design) -> list[Picture]:
    pictures = [drawing(design)]
    if isinstance(design.spring, Beam):
        pictures.append(plots.moments(design, design.spring))
    if design.tunable:
        pictures += [plots.stiffness(design), plots.tuning(design)]
    return pictures


def _work_pictures(design: Design, results: Sequence[Check]) -> list[Picture]:
    pictures = [plots.response(design), plots.floor_force(design), plots.stroke(design)]
    if design.curve.stress_pa_per_n.any():
        fatigue = next(result for result in results if result.name == "fatigue")
        pictures.append(plots.stress(design, fatigue.message))
    return pictures


def _run(design: Design) -> tuple[str, list[Picture]]:
    speed_hz = sum(design.machine.band_hz) / 2
    conditions = Conditions(
        speed_hz=speed_hz, stiffness_error=STIFFNESS_ERROR if design.tunable else 0
    )
    words = (
        f"The machine starts at {speed_hz:g} Hz, with {conditions.harmonic:.0%} more force at twice"
        " that speed."
    )
    try:
        run = simulate(design, conditions, RUN_SECONDS)
    except InputError as error:  # the rest of the report helps to mend such a design
        return f"There is no run, as no firmware can be made for this design: {error}", []
    if not design.tunable:
        return f"{words} The spring is fixed, so there is no firmware.", [plots.run_vibration(run)]
    words += (
        f" The firmware's own C tunes a spring that is {STIFFNESS_ERROR:.0%} stiffer than it"
        " believes, through noisy sensors and an imperfect drive."
    )
    return words, [plots.run_vibration(run), plots.run_position(run)]


def _kind_row(contender: Contender, own: Design) -> dict[str, object]:
    design, reduction = contender.design, contender.reduction
    row: dict[str, object] = {"label": contender.label.capitalize(), "own": design is own}
    if design is None or reduction is None:
        return row | {"size": "None can be made within the limits.", "cells": ["–"] * 5}
    lowest, highest = design.curve.frequency_hz.min(), design.curve.frequency_hz.max()
    reach = [lowest, highest] if design.tunable else [lowest]
    cells = [
        " to ".join(wording.figure(hz) for hz in reach),
        "fixed" if contender.linearity_r2 is None else f"{contender.linearity_r2:.3f}",
        f"{reduction.min() * 100:.0f} to {reduction.max() * 100:.0f}".replace("-", "−"),
        wording.figure(design.absorber_mass_kg),
        f"fails {wording.listed(contender.failed)}" if contender.failed else "passes",
    ]
    return row | {
        "size": f"{design.absorber.springs} of {design.spring.dimensions}",
        "cells": cells,
    }
