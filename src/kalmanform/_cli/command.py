"""From the options to the report, and the files that they ask for."""

import json
import os
from argparse import Namespace

from kalmanform._cli.console import ctrl_c_ends_process, progress_bar
from kalmanform._cli.pictures import check_picture, save_picture
from kalmanform._cli.report import Report, analyse
from kalmanform._cli.roots import RootFinder
from kalmanform._cli.system import System
from kalmanform._cli.text import format_report
from kalmanform._forms import kalman_form
from kalmanform._io import Model, load, save_result
from kalmanform._io.saving import check_destination
from kalmanform._rational.size import ResultTooLarge


def run(arguments: Namespace) -> str:
    """Do what the options say, and return the text to print."""
    _check_paths(arguments)
    table_options = ("decimal", "delimiter", "header", "index")
    model = load(*arguments.files, **{name: getattr(arguments, name) for name in table_options})

    wants_form = arguments.output or arguments.plot
    wants_radius = arguments.radius or arguments.plot_radius
    if model.B is None and (model.C is None or wants_form or wants_radius):
        raise ValueError(f"{arguments.files[0]}: there is an A but no B; name B's file after it")
    system = System(model, arguments.modulus, arguments.floats, arguments.discrete)
    if wants_radius and system.modulus:
        raise ValueError(f"the radius is a real distance, which GF({system.modulus}) does not have")
    if arguments.output:
        check_destination(arguments.output, system.modulus)

    if wants_form:
        _write_form(system, arguments)
    report = analyse(system, RootFinder(model.A, patient=arguments.full))
    if wants_radius:
        report["controllability_radius"] = _radius(model, arguments)
    report["notes"] = list(model.notes)
    return _as_json(report) if arguments.json else format_report(report, full=arguments.full)


def _check_paths(arguments: Namespace) -> None:
    """Find the mistakes that would otherwise show only after the computation, or cost a file."""
    taken = {os.path.realpath(file) for file in arguments.files}
    for path in filter(None, (arguments.output, arguments.plot, arguments.plot_radius)):
        if not path.parent.is_dir():
            raise ValueError(f"{path}: there is no folder {path.parent}")
        if os.path.realpath(path) in taken:
            raise ValueError(f"{path}: writing here would overwrite another file of this command")
        taken.add(os.path.realpath(path))
    for path in filter(None, (arguments.plot, arguments.plot_radius)):
        check_picture(path)


def _write_form(system: System, arguments: Namespace) -> None:
    limit = {} if arguments.max_digits is None else {"max_digits": arguments.max_digits}
    try:
        form = system.ask(kalman_form, "AB", basis=arguments.basis, **limit)
    except ResultTooLarge as error:
        way_out = "use --basis echelon, or " * (arguments.basis == "krylov")
        raise ValueError(f"{error.estimate}; {way_out}raise --max-digits") from None
    if arguments.output:
        save_result(arguments.output, form)
    if arguments.plot:
        save_picture(arguments.plot, form.plot)


def _radius(model: Model, arguments: Namespace) -> Report | None:
    from kalmanform.approx import controllability_radius

    with ctrl_c_ends_process(), progress_bar("controllability_radius") as progress:
        radius = controllability_radius(
            model.A, model.B, max_cells=arguments.max_cells, progress=progress
        )
    if arguments.plot_radius:
        save_picture(arguments.plot_radius, radius.plot)
    if not len(model.A):
        return None
    return {
        "distance": radius.distance,
        "lower_bound": radius.lower_bound,
        "mode": [radius.mode.real, radius.mode.imag],
        "converged": bool(radius.converged),
    }


def _as_json(report: Report) -> str:
    """One key on each line."""
    members = (f'  "{key}": {json.dumps(value)}' for key, value in report.items())
    return "{\n" + ",\n".join(members) + "\n}"
