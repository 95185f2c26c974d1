"""The reports of fits, studies, loaded runs and calculations."""

from collections import Counter
from dataclasses import asdict, replace

import pandas as pd

from fitkit.analyses.calc import Calculation
from fitkit.core.errors import counted
from fitkit.core.estimate import p_text, percent
from fitkit.core.provenance import Provenance
from fitkit.fitting.fit_set import FitSet
from fitkit.fitting.result import PowerLawFit
from fitkit.quantities import KINDS, column_unit
from fitkit.reporting import figures, pictures, tables
from fitkit.reporting.document import Bullets, Document, Paragraph, section
from fitkit.reporting.provenance import input_section
from fitkit.studies.claims import Reproduction

_METHODS = {
    "log": "least squares in log space",
    "nls": "nonlinear least squares",
    "robust": "a robust fit in log space",
    "odr": "errors in x and y",
}


def fit_document(result: PowerLawFit | FitSet) -> Document:
    fits = result.fits if isinstance(result, FitSet) else {"": result}
    first = next(iter(fits.values()))
    laws = {key or group: equation for key, fit in fits.items() for group, equation in fit.equations().items()}
    findings = [f"{group}: {equation.text()}" if group else equation.text() for group, equation in laws.items()]
    findings = findings[:40] + [f"… and {len(findings) - 40} more."] * (len(findings) > 40)
    text = (
        f"Fitted to {counted(sum(fit.runs for fit in fits.values()), 'run')} by {_METHODS[first.method]}, with "
        f"{first.interval} intervals."
    )
    if len(fits) == 1 and first.scatter > 0:
        text += (
            " One run scatters by "
            f"{f'{first.scatter:.3g}' if not first.scatter_is_relative else percent(first.scatter)}."
        )
    if len(fits) == 1 and first.chi_square >= 0:
        text += f" χ² is {first.chi_square:.4g} on {first.dof} degrees of freedom."
    units = ", ".join(
        f"{name} in {unit}" for name, unit in result.source.units.items() if unit and name in (first.y, *first.x)
    )
    findings += [
        text,
        *[f"The coefficient is for {units}."] * bool(units),
        *["These data are simulated."] * result.source.simulated,
    ]
    findings += [
        f"{key + ': ' if key else ''}The exponent of {test.hypothesis} is "
        f"{'' if test.rejected else 'not '}rejected: the difference is {test.difference}, {p_text(test.p_value)}."
        for key, fit in fits.items()
        for test in fit.tests
    ]
    parameters = result.parameters.rename_axis("parameter").reset_index()
    shown = tables.table(parameters.assign(standard_error=[float(f"{each:.2g}") for each in parameters["stderr"]]))
    opening = [
        *section("Findings", Bullets(findings), shown),
        *section("Warnings", Bullets(result.warnings, warning=True)),
    ]
    columns = {"y": f"y: {first.y}", **{f"x{index}": f"x{index}: {name}" for index, name in enumerate(first.x, 1)}}
    residuals = pd.concat(
        [fit.residuals.assign(**({"group": key} if key else {})) for key, fit in fits.items()]
    ).rename(columns=columns)
    notes = section("Assumptions", Bullets(first.notes))
    blocks = [
        *opening,
        *section(
            "Figures",
            pictures.of_chart("law", figures.law_chart(fits)),
            pictures.diagnostics(first) if len(fits) == 1 else None,
        ),
        *notes,
        *input_section(result.source),
    ]
    frames = {"parameters": parameters, "residuals": residuals}
    title = f"Power law for {first.y}: {result.source.title}"
    return Document(
        title,
        result.source.credit,
        blocks,
        opening + notes,
        frames,
        "residuals",
        result.source.paths,
        [each.latex() for each in laws.values()],
    )


def reproduction_document(result: Reproduction) -> Document:
    claims = pd.DataFrame({"study": study.name, **asdict(claim)} for study in result.studies for claim in study.claims)
    words = {
        "holds": "hold",
        "fails": "fail",
        "not testable": "cannot be tested",
        "method checked": "check only our method",
    }
    tally = ", ".join(f"{count} {words[verdict]}" for verdict, count in Counter(claims["verdict"]).most_common())
    failing = [
        f"{row.study}: {row.name}. {row.note}".strip() for row in claims[claims["verdict"] == "fails"].itertuples()
    ]
    rule = (
        "Unless a note says otherwise, a tolerance is one unit of the last printed digit or, for a fitted value, the "
        "half-width of its 95 % interval. A claim that something differs holds when the computed gap "
        "exceeds the tolerance."
    )
    blocks = [
        *section("Findings", Paragraph(f"Of {counted(len(claims), 'claim')}, {tally}. {rule}")),
        *section("Claims that fail", Bullets(failing)),
    ]
    blocks += section("Warnings about the data", Bullets(result.warnings, warning=True))
    summary = list(blocks)
    for study in result.studies:
        own = claims[claims["study"] == study.name].assign(
            tolerance=lambda rows: [float(f"{each:.2g}") for each in rows["tolerance"]]
        )
        order = ["name", "published", "computed", "tolerance", "verdict", "basis"]
        noted = own[own["note"] != ""].groupby("note", sort=False)["name"].agg("; ".join)
        body = (
            Paragraph(study.summary),
            tables.table(own[order], headers={"name": "Claim"}),
            Bullets([f"{names}: {note}" for note, names in noted.items()]),
        )
        blocks += section(study.title, *body)
        summary += section(f"{study.title} [{study.name}]", *body[: 3 if len(result.studies) == 1 else 2])
    sources = [result.data.source] if result.data else []
    if result.data:
        blocks += section(
            "The data",
            pictures.of_analysis(
                result.data, "moody" if "moody" in result.data.charts else next(iter(result.data.charts))
            ),
            Bullets(result.data.findings + result.data.assumptions),
        )
    tested = claims[(claims["tolerance"] > 0) & claims["published"].notna() & claims["computed"].notna()]
    if len(tested):
        blocks.insert(2, pictures.agreement(tested))
    return Document(
        "Published results, reproduced",
        "",
        blocks + input_section(*sources),
        summary,
        {"claims": claims},
        "claims",
        [p for each in sources for p in each.paths],
    )


def runs_document(runs: pd.DataFrame) -> Document:
    source = Provenance.of(runs)
    cells = pd.DataFrame(source.columns, columns=["quantity", "cells", "header", "unit", "constant"])
    cells["constant"] = [
        f"{value} {column_unit(quantity)}".strip() or None if value else None
        for quantity, value in zip(cells["quantity"], cells["constant"], strict=True)
    ]
    problems = runs[runs["problem"].notna()].filter(["row", "sheet", "series", "problem"])
    hidden = [
        "problem",
        "density",
        "kinematic_viscosity",
        "froude",
        *(each for each in runs if each.startswith(("u_", "reported_"))),
    ]
    preview = runs.drop(columns=hidden)
    rest = [
        *section("Runs that cannot be used", tables.table(problems, headers={"row": source.row_word.title()}, most=30)),
        *section("Warnings", Bullets(source.warnings, warning=True)),
        *section("Assumptions", Bullets([each for each in source.assumptions if " was matched to the " not in each])),
    ]
    read = section("What was read", tables.table(cells, headers={"constant": "Value in SI"}, most=40))
    first = replace(
        tables.table(preview.head(8)),
        caption=f"The first 8 of {len(runs):,}; --out runs.csv writes them all." * (len(runs) > 8),
    )
    blocks = [*read, *section("Runs", tables.table(preview)), *rest, *input_section(source)]
    subtitle = (
        f"{counted(len(runs), 'run')} of {KINDS.get(source.kind, 'pipe flow')} in "
        f"{counted(runs['series'].nunique(), 'series')}"
    )
    return Document(
        source.title, subtitle, blocks, [*read, *section("Runs", first), *rest], {"runs": runs}, "runs", source.paths
    )


def calculation_document(result: Calculation) -> Document:
    values = {
        "Flow rate": (result.flow_rate * 1000, f"L/s ({result.flow_rate * 60_000:.4g} L/min)"),
        "Diameter": (result.diameter * 1000, "mm"),
        "Head loss": (result.head_loss, f"m over {result.length:g} m"),
        "Gradient": (result.gradient, "m/m"),
        "Velocity": (result.velocity, "m/s"),
        "Reynolds number": (result.reynolds, ""),
        "Darcy friction factor": (result.friction_factor, ""),
    }
    texts = {name: f"{tables.cell(value)} {unit}".strip() for name, (value, unit) in values.items() if pd.notna(value)}
    answer = result.solved_for.replace("_", " ").capitalize()
    blocks = [
        tables.pairs(texts, ("Quantity", "Value")),
        *section("Warnings", Bullets(result.warnings, warning=True)),
        *section("Assumptions", Bullets(result.assumptions)),
    ]
    frame = pd.DataFrame([asdict(result)]).drop(columns=["warnings", "assumptions"])
    return Document(f"{answer}: {texts[answer]}", f"By {result.formula}", blocks, blocks, {"result": frame}, "result")
