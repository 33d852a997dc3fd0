"""The report's plots, each with its verdict in words."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from codegen import checks, dynamics
from codegen.curve import Array
from codegen.design import Design
from codegen.laws import fit_law
from codegen.sizing.kinds import Contender
from codegen.springs.beam import Beam
from stillbeam import wording
from stillbeam.report.canvas import (
    BAND,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Picture,
    finish,
    log_y,
    new_axes,
)
from verify.simulation import Run

SPEED = "Speed, Hz"


def stiffness(design: Design) -> Picture:
    curve, fit = design.curve, design.fit
    axes = new_axes(_position_label(design), "Stiffness of one spring, N/mm")
    one = design.properties(curve.position).stiffness_n_per_m
    axes.plot(curve.position, one / 1e3, color=BLUE, label="fitted" if fit else "model")
    if fit:
        ideal = design.spring.properties(curve.position, design.absorber.tip_mass_kg)
        axes.plot(curve.position, ideal.stiffness_n_per_m / 1e3, "--", color=GREY, label="ideal")
        measured = np.array(fit.stiffness_n_per_m) / 1e3
        axes.plot(fit.position, measured, "o", color=ORANGE, markersize=4, label="measured")
    log_y(axes)
    return finish(axes, "Stiffness", wording.fit_words(design))


def tuning(design: Design) -> Picture:
    curve, law = design.curve, fit_law(design)
    low, high = design.machine.band_hz
    axes = new_axes(SPEED, _position_label(design))
    shown = curve.frequency_hz <= max(1.5 * high, 1.5 * curve.frequency_hz.min())
    axes.plot(curve.frequency_hz[shown], curve.position[shown], color=BLUE, label="model")
    by_law = law.position_for(curve.frequency_hz[shown])
    axes.plot(curve.frequency_hz[shown], by_law, "--", color=ORANGE, label="power law")
    axes.axvspan(low, high, color=BAND, label="band", zorder=0)
    return finish(axes, "Tuning curve", wording.law_words(design, law))


def response(design: Design) -> Picture:
    axes = new_axes(SPEED, "Machine's amplitude, mm")
    speeds_hz = _wide_speeds_hz(design)
    bare_mm = dynamics.bare_m(design.machine, speeds_hz) * 1e3
    axes.plot(speeds_hz, bare_mm, color=GREY, label="bare")
    axes.plot(
        speeds_hz,
        dynamics.passive_m(design, speeds_hz) * 1e3,
        "--",
        color=ORANGE,
        label="Den Hartog",
    )
    own_hz, own = _working(design)
    axes.plot(own_hz, own.machine_m * 1e3, color=BLUE, linewidth=2, label=_own_label(design))
    _mark(axes, design.machine.resonance_hz, "resonance")
    _band(axes, design, speeds_hz)
    if not design.tunable:
        for hz in dynamics.resonances_hz(design, 0.0):
            _mark(axes, float(hz), "coupled", BLUE)
    band_hz = checks.band_speeds_hz(design)
    best = dynamics.best(design, band_hz, within_stress=True).reduction
    passive = 1 - dynamics.passive_m(design, band_hz) / dynamics.bare_m(design.machine, band_hz)
    caption = (
        f"Across the band, this absorber {wording.effect(best)}. The best passive absorber of the"
        f" same mass, Den Hartog's, {wording.effect(passive)}."
    )
    return finish(axes, "Machine response", caption)


def floor_force(design: Design) -> Picture:
    axes = new_axes(SPEED, "Force amplitude, N")
    machine, speeds_hz = design.machine, _wide_speeds_hz(design)
    axes.plot(speeds_hz, dynamics.force_n(machine, speeds_hz), ":", color=INK, label="unbalance")
    bare_n = dynamics.floor_n(machine, speeds_hz, dynamics.bare_m(machine, speeds_hz))
    axes.plot(speeds_hz, bare_n, color=GREY, label="bare")
    own_hz, own = _working(design)
    axes.plot(own_hz, own.floor_n, color=BLUE, linewidth=2, label=_own_label(design))
    _band(axes, design, speeds_hz)
    band_hz = checks.band_speeds_hz(design)
    before_n = dynamics.floor_n(machine, band_hz, dynamics.bare_m(machine, band_hz)).max()
    after_n = dynamics.best(design, band_hz, within_stress=True).floor_n.max()
    caption = (
        f"In the band, the floor feels up to {wording.figure(before_n)} N from the bare machine and"
        f" {wording.figure(after_n)} N with the absorber."
    )
    return finish(axes, "Force on the floor", caption)


def stroke(design: Design) -> Picture:
    axes = new_axes(SPEED, "Stroke amplitude, mm")
    speeds_hz = checks.band_speeds_hz(design)
    tuned = dynamics.tuned(design, speeds_hz)
    caption = f"The moving mass swings up to ±{tuned.stroke_m.max() * 1e3:.3g} mm on the machine."
    if tuned.stress_pa.all():
        allowed_m = tuned.stroke_m * tuned.allowed_stress_pa / tuned.stress_pa
        axes.plot(speeds_hz, allowed_m * 1e3, "--", color=RED, label="at the allowed stress")
    _against_limit(axes, design, speeds_hz, "stroke_m", 1e3)
    return finish(axes, "Stroke", caption)


def stress(design: Design, verdict: str) -> Picture:
    axes = new_axes(SPEED, "Von Mises stress amplitude, MPa")
    speeds_hz = checks.band_speeds_hz(design)
    allowed_pa = dynamics.tuned(design, speeds_hz).allowed_stress_pa
    axes.plot(speeds_hz, allowed_pa / 1e6, "--", color=RED, label="allowed")
    _against_limit(axes, design, speeds_hz, "stress_pa", 1e-6)
    return finish(axes, "Stress", verdict)


def moments(design: Design, beam: Beam) -> Picture:
    """At the speed that stresses the beam most."""
    speeds_hz = checks.band_speeds_hz(design)
    tuned = dynamics.tuned(design, speeds_hz)
    worst = int(np.argmax(tuned.stress_pa))
    position = tuned.position[worst]
    force_n = tuned.stroke_m[worst] * design.properties(np.array([position])).stiffness_n_per_m[0]
    along_m, bending_nm, torsion_nm = beam.moment_diagram(position, force_n)
    origin = "tip" if beam.tip_place == 0 else "end"
    axes = new_axes(f"Along the beam from its {origin}, mm", "Moment amplitude, N·m")
    axes.plot(along_m * 1e3, bending_nm, color=BLUE, label="bending")
    axes.plot(along_m * 1e3, torsion_nm, "--", color=ORANGE, label="torsion")
    peak_mm = along_m[np.argmax(beam.stress_pa(bending_nm, torsion_nm))] * 1e3
    caption = (
        f"At {speeds_hz[worst]:.4g} Hz, the hardest speed, each beam carries"
        f" ±{wording.figure(force_n)} N. The stress peaks {peak_mm:.0f} mm from the {origin}: keep"
        " holes and scratches away from there."
    )
    return finish(axes, "Bending and torsion", caption)


def run_vibration(run: Run) -> Picture:
    axes = new_axes("Time, s", "Machine's RMS displacement, mm")
    rows = 200  # a fifth of a second
    whole = len(run.trace.time_s) // rows * rows
    time_s = run.trace.time_s[:whole:rows]
    rms_m = np.sqrt(np.mean(run.trace.machine_m[:whole].reshape(-1, rows) ** 2, axis=1))
    axes.plot(time_s, run.bare_rms_m[:whole:rows] * 1e3, "--", color=GREY, label="bare")
    axes.plot(time_s, rms_m * 1e3, color=BLUE, label="with absorber")
    axes.set_ylim(bottom=0)
    settled = "" if run.settle_s is None else f", and has settled after {run.settle_s:g} s"
    effect = wording.effect(np.array([(run.reduction_percent or 0) / 100]))
    caption = f"In the last five seconds, the absorber {effect}{settled}."
    if run.allowed_stress_mpa:
        caption += (
            f" The stress is {run.stress_mpa:.0f} MPa; allowed is {run.allowed_stress_mpa:.0f}."
        )
    return finish(axes, "Vibration", caption)


def run_position(run: Run) -> Picture:
    design, trace, error = run.design, run.trace, run.conditions.stiffness_error
    axes = new_axes("Time, s", _position_label(design))
    axes.plot(trace.time_s[::20], trace.position[::20], color=BLUE, label="position")
    true = float(dynamics.tuned_position(design, trace.speed_hz[-1], error))
    table = float(dynamics.tuned_position(design, trace.speed_hz[-1]))
    axes.axhline(true, color=GREEN, linestyle="--", linewidth=1, label="truly tuned")
    axes.axhline(table, color=GREY, linestyle=":", linewidth=1, label="by the table")
    caption = (
        f"It ends at {trace.position[-1]:.4g} {design.curve.unit}. The true tuning is at"
        f" {true:.4g}, where the table says {table:.4g}."
    )
    exact = dynamics.respond(design, trace.speed_hz[-1], true, error)
    if exact.stress_pa > exact.allowed_stress_pa:
        caption += " The spring could not bear the true tuning."
    return finish(axes, "Position", caption)


def kinds(design: Design, contenders: Sequence[Contender]) -> Picture:
    axes = new_axes(SPEED, "Reduction, %")
    looks = ((BLUE, "-"), (GREEN, "--"), (ORANGE, "-"), (PURPLE, "-"), (INK, ":"))
    for contender, (colour, style) in zip(contenders, looks, strict=True):
        if contender.reduction is not None:
            label = contender.label.removesuffix(" beam").removesuffix(" spring")
            axes.plot(
                checks.band_speeds_hz(design),
                contender.reduction * 100,
                style,
                color=colour,
                label=label,
            )
    axes.set_ylim(max(min(axes.get_ylim()[0], 0), -50), 102)
    caption = "The most that each kind can remove. Below zero, it makes the vibration worse."
    return finish(axes, "Reduction by kind", caption)


def _position_label(design: Design) -> str:
    labels = {"deg": "Free angle, degrees", "mm": "Support, mm", "kPa": "Absolute pressure, kPa"}
    return labels[design.curve.unit]


def _own_label(design: Design) -> str:
    return "self-tuned" if design.tunable else "this absorber"


def _wide_speeds_hz(design: Design) -> Array:
    (low, high), resonance_hz = design.machine.band_hz, design.machine.resonance_hz
    return np.linspace(0.7 * min(low, resonance_hz), 1.25 * max(high, resonance_hz), 1200)


def _working(design: Design) -> tuple[Array, dynamics.Response]:
    """Self-tuned across the band; or fixed, at any speed."""
    if design.tunable:
        speeds_hz = checks.band_speeds_hz(design)
        return speeds_hz, dynamics.best(design, speeds_hz, within_stress=True)
    return _wide_speeds_hz(design), dynamics.tuned(design, _wide_speeds_hz(design))


def _band(axes: Axes, design: Design, speeds_hz: Array) -> None:
    axes.axvspan(*design.machine.band_hz, color=BAND, label="band", zorder=0)
    axes.set_xlim(speeds_hz[0], speeds_hz[-1])
    log_y(axes)


def _mark(axes: Axes, speed_hz: float, text: str, colour: str = INK) -> None:
    at = axes.get_xaxis_transform()
    label = f"{text} {speed_hz:.3g} Hz"
    look = {"rotation": 90, "fontsize": 8, "ha": "center", "va": "bottom", "color": colour}
    axes.text(speed_hz, 0.02, label, look, transform=at, clip_on=True)


def _against_limit(axes: Axes, design: Design, speeds_hz: Array, field: str, scale: float) -> None:
    tuned = dynamics.tuned(design, speeds_hz)
    label = "tuned" if design.tunable else "this absorber"
    axes.plot(speeds_hz, getattr(tuned, field) * scale, color=BLUE, label=label)
    if design.tunable and (tuned.stress_pa > tuned.allowed_stress_pa).any():
        limited = dynamics.best(design, speeds_hz, within_stress=True)
        axes.plot(speeds_hz, getattr(limited, field) * scale, ":", color=INK, label="detuned")
    axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
