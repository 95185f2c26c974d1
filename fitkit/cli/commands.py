"""The commands that read and compute."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fitkit.cli import options as shared
from fitkit.cli.options import option, with_reading_options
from fitkit.cli.output import check_output, deliver, note, print_json, showing_progress
from fitkit.core.errors import InputError


@with_reading_options
def analyze(
    reading: dict[str, Any],
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="Files, - for standard input, bundled data sets, or one folder."),
    ],
    out: shared.Out = None,
    as_json: shared.Json = False,
    figure: shared.Figure = None,
    re_min: shared.ReMin = None,
    re_max: shared.ReMax = None,
    keep_all: shared.KeepAll = False,
    method: shared.Method = "log",
    units: Annotated[str, option("Print laws in SI (the default), cm-s or ft-s.", "SYSTEM")] = "SI",
    by: Annotated[
        str | None, option("Split the runs into campaigns by this column, and compare them.", "COLUMN")
    ] = None,
    formula: Annotated[
        list[str] | None, option("Rank your own: 'mine: f = 0.3/Re^0.25', or a saved fit.json.", "FORMULA")
    ] = None,
    hazen_williams_c: shared.HazenWilliams = None,
    manning_n: shared.Manning = None,
    predict: Annotated[
        list[str] | None, option("For branches: predict at a flow ratio and diameter ratio, as 0.5,3.", "R,D/d")
    ] = None,
    format_: Annotated[
        str | None, option("For a folder: each report's format; html by default.", "SUFFIX", "--format")
    ] = None,
    jobs: Annotated[int, option("For a folder: how many cores to use; all by default.", "N")] = -1,
) -> None:
    """Fit laws, find suspect runs and rank the classical formulas."""
    places = [
        tuple(float("nan") if each is None else each for each in shared.number_pair("--predict", text, ","))
        for text in predict or []
    ]
    chosen = {"re_min": re_min, "re_max": re_max, "keep_all": keep_all, "method": method, "units": units, "by": by}
    chosen |= {"hazen_williams_c": hazen_williams_c, "manning_n": manning_n, **reading}
    settings: dict[str, Any] = {**chosen, "formulas": formula, "predict": places}
    if len(sources) == 1 and Path(sources[0]).is_dir():
        _analyze_folder(Path(sources[0]), out, format_ or "html", jobs, as_json, settings)
        return
    if format_:
        raise InputError("--format is for a folder of sheets. For a file, the suffix of --out picks the format.")
    with showing_progress():
        from fitkit.analyses.analyze import analyze as run

        check_output(out, figure, *sources, *(formula or []))
        result = run(sources, **settings)
    deliver(result, out, as_json, figure)


def _analyze_folder(
    folder: Path, out: Path | None, suffix: str, jobs: int, as_json: bool, settings: dict[str, Any]
) -> None:
    with showing_progress():
        from fitkit.batch import analyze_folder, index_document
        from fitkit.core.jsonable import document
        from fitkit.reporting import summary_text

        table = analyze_folder(folder, out, format=suffix, jobs=jobs, **settings)
    if as_json:
        print_json(document(files=table))
    else:
        print(summary_text(index_document(table, folder.resolve().name)), flush=True)
    if out:
        note(f"Wrote the reports and their index to {out}")
    if (failed := table["error"].notna()).any():
        raise typer.Exit(2 if failed.all() else 1)


@with_reading_options
def load(
    reading: dict[str, Any],
    source: shared.Source,
    out: Annotated[
        Path | None, option("Write the runs as csv, xlsx or json, or a rig file to start from as toml.", "FILE")
    ] = None,
    as_json: shared.Json = False,
) -> None:
    """Show which cells became which quantity, and the runs they give."""
    with showing_progress():
        from fitkit.loaders.load import load as read

        check_output(out, None, source)
        runs = read(source, **reading)
    deliver(runs, out, as_json)


@with_reading_options
def fit(
    reading: dict[str, Any],
    source: shared.Source,
    y: Annotated[str, option("The response: a header, a position such as #2, or a tidy quantity.", "COLUMN", "--y")],
    x: Annotated[list[str], option("One or more predictors.", "COLUMN...", "--x")],
    by: Annotated[str | None, option("Fit each group of this column.", "COLUMN")] = None,
    method: shared.Method = "log",
    out: shared.Out = None,
    as_json: shared.Json = False,
    figure: shared.Figure = None,
    sigma: Annotated[str | None, option("One standard deviation of y: a column, a number or 2%.", "VALUE")] = None,
    x_sigma: Annotated[
        list[str] | None, option("The same for a predictor, with --method odr: 'I=1%'.", "X=VALUE")
    ] = None,
    relative: Annotated[bool, option("The uncertainties are fractions of the values.", None, "--relative")] = False,
    rescale: Annotated[bool, option("The uncertainties are only relative weights.", None, "--rescale")] = False,
    fix: Annotated[list[str] | None, option("Fix an exponent: 'I=0.57'.", "X=VALUE")] = None,
    bound: Annotated[list[str] | None, option("Bound an exponent: 'I=0.5:1'.", "X=LOW:HIGH")] = None,
    tie: Annotated[list[str] | None, option("Tie an exponent to others: 'D=3*I-1'.", "X=RULE")] = None,
    share: Annotated[list[str] | None, option("With --by: a parameter common to all groups.", "NAME")] = None,
    constant: Annotated[bool, option("Add a constant term.", None, "--constant")] = False,
    cluster: Annotated[
        str | None, option("Groups whose runs share an error; intervals rest on their number.", "COLUMN")
    ] = None,
    interval: Annotated[str | None, option("t (the default), profile or bootstrap.", "KIND")] = None,
    bootstrap: Annotated[int, option("The number of bootstrap refits.", "N")] = 0,
    seed: Annotated[int, option("The bootstrap's seed; 0 by default.", "N")] = 0,
    test: Annotated[list[str] | None, option("Test an exponent: 'I=0.57' or 'D=3*I-1'.", "X=VALUE")] = None,
) -> None:
    """Fit a power law, y = c * x1^a * x2^b, to any columns."""
    x_sigmas, tests = shared.assignments("--x-sigma", x_sigma), shared.assignments("--test", test)
    chosen: dict[str, Any] = {
        "fixed": {name: shared.number("--fix", value) for name, value in shared.assignments("--fix", fix).items()},
        "bounds": {
            name: shared.number_pair("--bound", value, ":")
            for name, value in shared.assignments("--bound", bound).items()
        },
        "ties": shared.assignments("--tie", tie),
        **{
            "method": method,
            "sigma": sigma,
            "x_sigma": x_sigmas,
            "relative": relative,
            "rescale": rescale,
            "constant": constant,
        },
        **{"cluster": cluster, "interval": interval, "bootstrap": bootstrap, "seed": seed, "tests": tests},
    }
    with showing_progress():
        from fitkit.fitting.fit_set import fit_each
        from fitkit.fitting.power_law import fit_power_law
        from fitkit.loaders.cells import read_number
        from fitkit.loaders.columns_as_typed import load_columns

        check_output(out, figure, source)
        spreads = [each for each in (sigma, *x_sigmas.values()) if each and not read_number(each)]
        frame = load_columns(
            source, list(dict.fromkeys([y, *x, *spreads])), list(filter(None, (by, cluster))), **reading
        )
        result = (
            fit_each(frame, y, x, by, **chosen)
            if by and not share
            else fit_power_law(frame, y, x, by=by, shared=share or (), **chosen)
        )
    deliver(result, out, as_json, figure)


@with_reading_options
def reproduce(
    reading: dict[str, Any],
    study: Annotated[str | None, typer.Argument(metavar="[STUDY]", help="One study; all by default.")] = None,
    data: Annotated[str | None, option("Also test the claims on these measurements.", "SOURCE")] = None,
    out: shared.Out = None,
    as_json: shared.Json = False,
    figure: shared.Figure = None,
    re_min: shared.ReMin = None,
    re_max: shared.ReMax = None,
    keep_all: shared.KeepAll = False,
) -> None:
    """Check published claims against values computed now."""
    with showing_progress():
        from fitkit.studies import reproduce as run

        check_output(out, figure, data)
        result = run(study, data, re_min=re_min, re_max=re_max, keep_all=keep_all, **reading)
    deliver(result, out, as_json, figure)


def calc(
    formula: Annotated[
        str, typer.Argument(metavar="[FORMULA]", help="A friction formula, an expression or a saved fit.json.")
    ] = "colebrook",
    flow: Annotated[str | None, option("As in '12 L/min'.", "VALUE")] = None,
    diameter: Annotated[str | None, option("As in '13 mm'.", "VALUE")] = None,
    head_loss: Annotated[str | None, option("As in '2 m' or '20 kPa'; needs --length.", "VALUE")] = None,
    length: Annotated[str | None, option("As in '100 m'.", "VALUE")] = None,
    gradient: Annotated[str | None, option("In place of head loss and length, as in '20 m/km'.", "VALUE")] = None,
    temperature: Annotated[str | None, option("As in '15 degC'; 20 degC by default.", "VALUE")] = None,
    fluid: Annotated[str, option("water (the default) or air.", "NAME")] = "water",
    kinematic_viscosity: Annotated[str | None, option("For another fluid, as in '40 cSt'.", "VALUE")] = None,
    density: Annotated[str | None, option("For a pressure drop in another fluid.", "VALUE")] = None,
    roughness: Annotated[str | None, option("For Colebrook, as in '0.05 mm'; smooth by default.", "VALUE")] = None,
    hazen_williams_c: shared.HazenWilliams = None,
    manning_n: shared.Manning = None,
    as_json: shared.Json = False,
) -> None:
    """Given two of flow, diameter and head loss, find the third."""
    arguments = {name: value for name, value in locals().items() if name != "as_json"}
    from fitkit.analyses.calc import calc as solve

    deliver(solve(**arguments), None, as_json)
