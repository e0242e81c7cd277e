"""From a scenario's keys to its fields: what it states, then its fit, then its uncertainty."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vaxplan.arrays import Floats
from vaxplan.data import parse_time
from vaxplan.errors import InputError
from vaxplan.i18n import Message, Place
from vaxplan.model.compartments import Model
from vaxplan.scenario import limits
from vaxplan.scenario.document import check_format
from vaxplan.scenario.from_fit.apply import FitTransfer
from vaxplan.scenario.from_fit.source import FitSource
from vaxplan.scenario.outbreak import check_outbreak
from vaxplan.scenario.quantities import AMPLITUDE, PARAMETER, TRANSMISSION, VACCINE
from vaxplan.scenario.schema.document import Document
from vaxplan.scenario.schema.vaccine import VaccineSection
from vaxplan.scenario.sections.boundaries import read_boundaries
from vaxplan.scenario.sections.changes import read_changes
from vaxplan.scenario.sections.disease import read_model
from vaxplan.scenario.sections.mixing import read_coordinates, read_mixing, sets_transmission
from vaxplan.scenario.sections.parameters import check_complete, read_parameters
from vaxplan.scenario.sections.plan import objective_name, read_life_expectancy, read_objective
from vaxplan.scenario.sections.populations import read_people
from vaxplan.scenario.sections.preset import Defaults
from vaxplan.scenario.sections.priority import read_priority
from vaxplan.scenario.sections.start import (
    check_fitted_start,
    read_imports,
    read_start,
    with_imports,
)
from vaxplan.scenario.sections.vaccine import Setting, read_vaccine, vaccine_sections
from vaxplan.scenario.spec import AnySpec, Spec
from vaxplan.scenario.transmission import with_beta, with_r0
from vaxplan.scenario.uncertainty.sampling import Uncertainty, fresh_draws_for
from vaxplan.scenario.uncertainty.section import Input, medians, read_inputs
from vaxplan.scenario.validation import at, key_place, only_one, validate
from vaxplan.scenario.values.groups import People
from vaxplan.scenario.values.sources import Sources

Inputs = tuple[Input, ...]


def build(blank: AnySpec, keys: Mapping[str, Any], sources: Sources) -> AnySpec:
    fit = FitSource.named_in(keys, sources)
    preset = Defaults.named_in(keys, sources)
    keys = fit.completed(keys) if fit else keys
    document = validate(Document, preset.completed(keys, fit is not None) if preset else keys)
    check_format(document.format)
    model = read_model(document.disease, fit.model if fit else None)
    people = read_people(document, model.parameters, sources, fit.sizes if fit else None)
    names = people.populations.names
    inputs = read_inputs(document, model, names)
    if preset and not (fit or _stated(document, {}) or medians(inputs, TRANSMISSION)):
        document = preset.with_r0(document, any(e.name in ("r0", "beta") for e in inputs))
        inputs = read_inputs(document, model, names)
    parameters = read_parameters(model, document.disease, people)
    first, seeding = read_start(document.populations, model, people, sources)
    stated, start, transfer = [*_stated(document, parameters), *seeding], _start(document), None
    if fit:
        starts = fit.starts or "infected" not in stated
        fits = fit.fits(names)
        with at(fit.key):
            if starts:
                check_fitted_start(model, first)
            transfer = FitTransfer(fits, model, stated, fit.drawn, starts)
        start = fit.last_day(names, start) if starts else start
        fit.pass_on_warnings(names, people.sizes.sum(axis=1))
    parameters = _stand_ins(inputs, transfer, people.sizes.size) | parameters
    parameters |= preset.parameters(model, parameters, people) if preset else {}
    check_complete(model, parameters)
    parameters |= read_imports(model, people)
    model, parameters = with_imports(model, parameters, document.disease, people.sizes)
    mixing = read_mixing(document, model, people, sources)
    changes = read_changes(document, mixing, people, sources)
    immunity = first.immune.any() or any(each.quantity.name == "immune" for each in inputs)
    if (
        document.vaccine
        or document.vaccines
        or (model.recovered is None and (immunity or (transfer and transfer.shares)))
    ):
        model = model.with_protected()
    setting = Setting(people, document.days, start, model.force_names, sources)
    scenario = blank._with(
        **_people(document, people, sources),
        **first._asdict(),
        **_plan(document, people, model, parameters, sources),
        start=start,
        model=model.with_births() if "mu" in parameters else model,
        parameters=parameters,
        mixing=replace(mixing, periods=changes.periods),
        local_r0=None,
        changes=changes.factors,
        measures=changes.measures,
        vaccine=read_vaccine(_vaccines(document, inputs), bool(document.vaccines), setting),
        fit=fit.path if fit else None,
        preset=None,
        uncertainty=None,
        warnings=(),
        files=(),
    )
    scenario = scenario._with(schedule=_schedule(scenario, document))
    if scenario.equity and scenario.vaccine and not scenario.vaccine.in_doses:
        raise InputError(
            "{[plan] equity}: this applies to a supply of doses, not to a rate. "
            "Remove it, or give doses_per_week in place of rate."
        )
    if fit and transfer:
        with at(fit.key):
            before, holds_r0 = scenario, True
            scenario = transfer.into(before, np.zeros(transfer.r0.shape[1], np.int64))
        transfer.warn_of_changes(before, scenario, stated, sources)
    else:
        scenario, holds_r0 = _transmission(scenario, document, inputs)
    if document.uncertainty:
        drawn = transfer if fit and fit.drawn else None
        fresh = document.uncertainty.fresh_draws or fresh_draws_for(scenario.sizes.size)
        counts = document.uncertainty.draws, fresh
        scenario = _central(
            Uncertainty(scenario, holds_r0, inputs, drawn, *counts), document, sources
        )
    if scenario.local_r0 is not None:
        scenario = with_beta(scenario, scenario.beta)
    if preset:
        drawn_keys = [each.name for each in inputs if not each.distribution.relative]
        vaccinated = scenario.supply is not None and scenario.supply.vaccinated.any()
        scenario = scenario._with(preset=preset.finish(drawn_keys, bool(immunity or vaccinated)))
    check_outbreak(scenario, document, sources)
    return scenario._with(warnings=sources.warnings, files=tuple(dict.fromkeys(sources.paths)))


def _people(document: Document, people: People, sources: Sources) -> dict[str, Any]:
    coordinates = read_coordinates(people.populations, sources)
    shapes = document.populations.boundaries
    return {
        "name": document.name,
        "days": document.days,
        "populations": people.populations.names.names,
        "ages": people.ages.names.names if people.ages else (),
        "coordinates": coordinates,
        "boundaries": read_boundaries(shapes, people.populations, coordinates, sources),
        "sizes": people.sizes,
    }


def _plan(
    document: Document,
    people: People,
    model: Model,
    parameters: Mapping[str, Floats],
    sources: Sources,
) -> dict[str, Any]:
    plan = document.plan
    only_one("[plan]", risk=plan.risk or None, tail=plan.tail)
    if (plan.risk or plan.tail) and document.uncertainty is None:
        raise InputError(
            "{place}: nothing is uncertain, so there is no risk to weigh. Add [uncertainty] with "
            "a range such as r0 = { low = 1.3, high = 1.9 }, or remove this.",
            place=key_place("plan", "risk" if plan.risk else "tail"),
        )
    if plan.equity_each_week and not plan.equity:
        raise InputError(
            "{[plan] equity_each_week}: there is no floor to hold. Give equity, such as 0.5."
        )
    weights = read_objective(plan, model, "fatality" in parameters or bool(model.dead))
    return {
        "objective": objective_name(weights),
        "weights": weights,
        "life_expectancy": read_life_expectancy(plan, people, sources),
        "equity": plan.equity,
        "equity_each_week": plan.equity_each_week,
        "priority": read_priority(plan.priority, people),
        "smoothing": plan.smoothing,
        "to_end": plan.to_end,
        "extended": False,
        "schedule": plan.schedule,
        "risk": plan.risk or 0.0,
        "tail": plan.tail,
    }


def _stated(document: Document, parameters: Mapping[str, Floats]) -> list[str]:
    """What the scenario gives itself, of all that a fit could give."""
    disease = document.disease
    beta = disease.beta is not None or sets_transmission(document.mixing)
    return [*parameters, *["r0"] * (disease.r0 is not None), *["beta"] * bool(beta)]


def _stand_ins(inputs: Inputs, transfer: FitTransfer | None, groups: int) -> dict[str, Floats]:
    """The parameters that [uncertainty] gives, and room for those that a fit is about to set."""
    found = {
        quantity.name: median if quantity.key == quantity.name else 1 / max(median, 1e-9)
        for quantity, median in medians(inputs, PARAMETER).items()
    }
    found |= {quantity.name: 1.0 for quantity in (transfer.parameters if transfer else ())}
    return {name: np.full(groups, value) for name, value in found.items()}


def _vaccines(document: Document, inputs: Inputs) -> list[VaccineSection]:
    """With the median of each uncertain key that a section leaves out."""
    completed, stream = [], 0
    for section in vaccine_sections(document):
        given = {key for key in section.model_fields_set if getattr(section, key) is not None}
        given |= {"doses_per_week"} if section.deliveries else set()
        given |= {"uptake" for each in document.vaccines or () if each.uptake is not None}
        drawn = {q.key: x for q, x in medians(inputs, VACCINE).items() if q.stream == stream}
        completed.append(section.model_copy(update={k: drawn[k] for k in drawn.keys() - given}))
        stream += 2 if section.second_dose else 1
    return completed


def _schedule(scenario: Spec, document: Document) -> str:
    """Weekly, where the scenario has a key that only a weekly plan can honour."""
    supply, plan = scenario.supply, document.plan
    keys = [key for key in ("equity_each_week", "priority", "smoothing") if getattr(plan, key)]
    if keys and scenario.vaccine and supply is None:
        raise InputError(
            "{place}: this applies to a supply of doses, not to a rate. "
            "Remove it, or give doses_per_week in place of rate.",
            place=key_place("plan", keys[0]),
        )
    if supply is not None:
        keys += ["pack"] * supply.packed + ["shelf_life_weeks"] * supply.expires
    if not keys and not (supply and supply.several):
        return plan.schedule
    if "schedule" in plan.model_fields_set and plan.schedule != "weekly":
        raise InputError(
            '{[plan] schedule}: {key} needs a plan made week by week. Set schedule = "weekly".'
            if keys
            else "{[plan] schedule}: second doses and several products are planned week by week. "
            'Set schedule = "weekly".',
            key=keys[0] if keys else None,
        )
    return "weekly"


def _transmission(scenario: AnySpec, document: Document, inputs: Inputs) -> tuple[AnySpec, bool]:
    """With beta and R0, from whichever of them is given; and whether that is R0."""
    given = {"r0": document.disease.r0, "beta": document.disease.beta}
    only_one("[disease]", **given)
    if key := sets_transmission(document.mixing):
        only_one("[disease]", **given, **{f"[mixing] {key}": key})
        return with_beta(scenario, 1.0), False
    if given["r0"] is None and given["beta"] is None:
        given |= {q.key: median for q, median in medians(inputs, TRANSMISSION).items()}
    if given["beta"] is not None:
        return with_beta(scenario, given["beta"]), False
    if given["r0"] is None:
        raise InputError(
            "{[disease]}: nothing sets the transmission. Give r0 or beta.", place=Place(key="r0")
        )
    return with_r0(scenario, given["r0"], "[disease] r0"), True


def _central(uncertainty: Uncertainty[AnySpec], document: Document, sources: Sources) -> AnySpec:
    many = uncertainty.stated.fit or sets_transmission(document.mixing)
    if many and any(e.name == "beta" and not e.distribution.relative for e in uncertainty.inputs):
        raise InputError(
            "{[uncertainty] beta}: there is no one beta here. Give a range for r0, or one of "
            "factors with relative = true."
        )
    if document.disease.season is None and any(e.name == AMPLITUDE for e in uncertainty.inputs):
        raise InputError(
            "{[uncertainty] season_amplitude}: there is no season. Give [disease] season, which "
            "says when it peaks."
        )
    with at("[uncertainty] draws"):
        numbers = max(uncertainty.draws, uncertainty.most_out_of_sample) * uncertainty.width
        what = Message("draws times uncertain values")
        remedy = Message("Use fewer draws or fresh_draws.")
        limits.check_size(numbers, limits.DRAWN_NUMBERS, what, remedy)
    uncertainty.check(sources)
    return uncertainty.scenario(uncertainty.central())._with(uncertainty=uncertainty)


def _start(document: Document) -> datetime.date | None:
    if document.start is None:
        return None
    with at("start"):
        return datetime.date.fromisoformat(str(parse_time(document.start, dates=True)))
