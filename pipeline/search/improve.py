"""The default method: which annealing runs an objective needs, and their settings."""

import numpy as np

from pipeline.search.anneal import Schedule, anneal
from pipeline.search.budget import Budget
from pipeline.search.chance import make_dice
from pipeline.search.kernel import Array
from pipeline.search.problem import Problem
from pipeline.search.tariff import crane_tariff
from pipeline.yard.settings import Settings

NAMES = "least most reloc chain bay stack time bayspan retr stackspan timespan rivalspan asc desc reserve wide width span cap noise fit".split()
T = dict(
    least=1,
    most=6,
    reloc=0.5,
    chain=0.3,
    bay=0.7,
    stack=0.15,
    time=0.1,
    bayspan=5,
    retr=0.1,
    stackspan=2,
    timespan=4,
    rivalspan=12,
    asc=0,
    desc=0,
    reserve=0,
    wide=0.0,
    width=2,
    span=12,
    cap=100,
    noise=0,
    fit=0,
    bayhot=6,
    baycold=0.6,
    hot=16,
    cold=1.5,
    share=0.15,
    mhot=0.3,
    mcold=0.1,
    polish=0.1,
)


def improve(problem: Problem, settings: Settings, plan: Array, budget: Budget) -> tuple[Array, int]:
    yard, block = problem.yard, problem.block
    tariff = crane_tariff(block, settings)
    dice = make_dice(settings.seed, block.bays[0], len(block.bays))
    knobs = np.array([T[name] for name in NAMES], float)
    enough = 10 * len(plan) ** 3
    if len(plan) < 30:
        knobs[15] = 0.5
    spent = 0
    if settings.objective == "moves":
        counting = tariff._replace(
            handling=1000,
            trolley=0,
            gantry_start=0,
            carry=0,
            bay_positions=tariff.bay_positions * 0,
        )
        schedule = Schedule(1000.0 * T["mhot"], 1000.0 * T["mcold"], knobs)
        plan, spent = anneal(
            yard,
            counting,
            schedule,
            plan,
            dice,
            budget.part(1 - T["polish"]),
            enough,
            1000 * block.moves_lower_bound,
        )
        budget = budget.part(1, spent)
        tariff = tariff._replace(handling=10**8)
    hot, cold = (T["bayhot"], T["baycold"]) if tariff.within_bay else (T["hot"], T["cold"])
    plan, more = anneal(
        yard, tariff, Schedule(1000.0 * hot, 1000.0 * cold, knobs), plan, dice, budget, enough
    )
    return plan, spent + more
