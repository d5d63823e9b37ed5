"""The log posterior: each process in turn, and then their adjoints in the reverse order."""

from baranov.models.catch_at_age.kernel.composition_likelihoods import composition_density
from baranov.models.catch_at_age.kernel.compositions import (
    predict_ages,
    predict_ages_adjoint,
    predict_by_key,
    predict_by_key_adjoint,
)
from baranov.models.catch_at_age.kernel.crowding import crowd, crowd_adjoint
from baranov.models.catch_at_age.kernel.equilibrium import first_numbers, first_numbers_adjoint
from baranov.models.catch_at_age.kernel.layout import Data, Floats, Patterns
from baranov.models.catch_at_age.kernel.mortality import add_mortality, add_mortality_adjoint, fill_survival
from baranov.models.catch_at_age.kernel.movement import (
    fill_transfers,
    fill_transfers_adjoint,
    move,
    move_adjoint,
)
from baranov.models.catch_at_age.kernel.population import (
    age_and_recruit,
    age_and_recruit_adjoint,
    fill_views,
    fill_views_adjoint,
    recruit,
    recruit_adjoint,
    survive,
    survive_adjoint,
)
from baranov.models.catch_at_age.kernel.recruitment import (
    spawn,
    spawn_adjoint,
    unfished_output,
    unfished_output_adjoint,
)
from baranov.models.catch_at_age.kernel.selectivity import (
    fill_curves,
    fill_curves_adjoint,
    smoothness,
)
from baranov.models.catch_at_age.kernel.slots import (
    clear,
    fill_slots,
    fill_slots_adjoint,
    prior_density,
    process_density,
)
from baranov.models.catch_at_age.kernel.totals import (
    flexible_density,
    lognormal_density,
    predict_totals,
    predict_totals_adjoint,
)
from baranov.numerics.jit import kernel


@kernel
def log_density(values: Floats, gradient: Floats, with_gradient: bool, data: Data) -> float:
    # One function, since every further layer of calls would compile all that lies below it again.
    shape, selectivity, mortality = data.shape, data.selectivity, data.mortality
    patterns = Patterns(selectivity.value, selectivity.gradient, data.factors, data.age_of_cell)
    population, equilibrium, recruitment = data.population, data.equilibrium, data.recruitment
    movement, totals, compositions = data.movement, data.totals, data.compositions
    slots, slot_gradient = data.slots.value, data.slots.gradient
    moving, spawning, crowded = len(movement.speed) > 0, len(recruitment.curves) > 0, len(data.crowding) > 0

    fill_slots(values, data.slots)
    fill_curves(selectivity, slots)
    add_mortality(mortality.rates, patterns, slots, mortality.total)
    fill_survival(mortality)
    if moving:
        fill_transfers(movement, slots)
    if spawning:
        unfished_output(shape, recruitment, equilibrium, mortality)

    first_numbers(shape, population, equilibrium, mortality.survival, slots)
    # Most stocks only age and recruit, and their loop is quicker without the other processes in it.
    plain = not (moving or spawning or crowded)
    if plain:
        age_and_recruit(shape, population, mortality.survival, slots)
    else:
        for year in range(shape.years):
            for season in range(shape.seasons):
                time, birthday = year * shape.seasons + season, season == shape.birth_season
                if time > 0:
                    survive(shape, time, birthday, population, mortality.survival)
                if moving and movement.seasons[season]:
                    move(shape, year, season, movement, population.numbers)
                if birthday:
                    if spawning:
                        spawn(shape, year, recruitment, population, mortality.total, slots)
                    recruit(shape, year, population, slots)
                if crowded:
                    crowd(shape, year, season, data.crowding, population, mortality, slots)
    fill_views(shape, population, mortality)
    predict_totals(totals, patterns, population.numbers, slots)
    predict_ages(compositions.terms, patterns, population.numbers, compositions.predicted)
    if len(compositions.keyed):
        predict_by_key(compositions, patterns, population.numbers)

    if with_gradient:
        clear(slot_gradient)
        clear(selectivity.gradient)
    density = data.constant + smoothness(selectivity, with_gradient)
    density += prior_density(data.priors, slots, slot_gradient, with_gradient)
    if len(data.priors.steps):
        density += process_density(data.priors, slots, slot_gradient, with_gradient)
    density += lognormal_density(totals, with_gradient)
    if len(totals.flexible):
        density += flexible_density(totals, slots, slot_gradient, with_gradient)
    density += composition_density(compositions, slots, slot_gradient, with_gradient)
    if not with_gradient:
        return density

    clear(population.gradient)
    if len(compositions.keyed):
        predict_by_key_adjoint(compositions, patterns, population.numbers, population.gradient)
    predict_ages_adjoint(
        compositions.terms, patterns, population.numbers, population.gradient, compositions.gradient
    )
    predict_totals_adjoint(totals, patterns, population.numbers, population.gradient, slots, slot_gradient)
    clear(mortality.gradient)
    fill_views_adjoint(shape, population, mortality)
    if plain:
        age_and_recruit_adjoint(shape, population, mortality, slot_gradient)
    else:
        for year in range(shape.years - 1, -1, -1):
            for season in range(shape.seasons - 1, -1, -1):
                time, birthday = year * shape.seasons + season, season == shape.birth_season
                if crowded:
                    crowd_adjoint(
                        shape, year, season, data.crowding, population, mortality, slots, slot_gradient
                    )
                if birthday:
                    recruit_adjoint(shape, year, population, slot_gradient)
                    if spawning:
                        spawn_adjoint(shape, year, recruitment, population, mortality, slots, slot_gradient)
                if moving and movement.seasons[season]:
                    move_adjoint(shape, year, season, movement, population)
                if time > 0:
                    survive_adjoint(shape, time, birthday, population, mortality)
    first_numbers_adjoint(shape, population, equilibrium, mortality, slots, slot_gradient)

    if spawning:
        unfished_output_adjoint(shape, recruitment, equilibrium, mortality)
    if moving:
        fill_transfers_adjoint(movement, slots, slot_gradient)
    add_mortality_adjoint(mortality.rates, patterns, slots, slot_gradient, mortality.gradient)
    fill_curves_adjoint(selectivity, slots, slot_gradient)
    fill_slots_adjoint(gradient, data.slots)
    return density
