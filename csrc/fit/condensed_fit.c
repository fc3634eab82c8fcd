#include "fit/condensed_fit.h"

#include "fit/condensing_error.h"
#include "fit/fit.h"
#include "mle/maximise.h"
#include "mle/profile.h"
#include "runtime/dispatch.h"

/*
 * Condensing must leave this many times fewer rows than the grid has slots, or it costs more than it saves.
 * The series solver makes one quick pass, the quicker the more lanes, and the others make several slow ones.
 */
#define SERIES_ROWS_PER_SLOT_AND_LANE 6
#define ENTRY_SERIES_ROWS_PER_SLOT_AND_LANE 2
#define GENERAL_ROWS_PER_SLOT 2
#define LEAST_SERIES_ROWS_PER_LANE 25000

#define PILOT_TOLERANCE 0.03
#define PILOT_MARGIN 1.5    /* for its bound, which is itself an estimate */
#define LOCATION_MARGIN 200 /* its location is held, and freeing that widens the covariance */
#define TRIAL_BITS 16       /* so fine that the bound holds at any likely shape, and coarse enough to show */
#define UNKNOWN_SHAPE 4.0
#define ATTEMPTS 2

static bool suits_series(const fw_sample *sample, const fw_model *model, const fw_tally *tally) {
    return model->location_rule == FW_LOCATION_FIXED && fw_suits_profile(sample, model) &&
           tally->left + tally->interval == 0;
}

/* The bound goes as the fourth power of the width. */
static int bits_to_meet_tolerance(int bits, double error) {
    return bits + (int)ceil(fw_clamp(log2(error / FW_CONDENSING_TOLERANCE) / 4, -TRIAL_BITS, 64));
}

/* Asks the bound what it would say if the pilot's rows were nodes. Returns 0 if there is no telling. */
static int bits_for_pilot(const fw_condensing_plan *plan, const fw_model *given) {
    fw_source pilot = plan->pilot.source;
    fw_model model = *given;
    bool has_free_location = model.location_rule != FW_LOCATION_FIXED;
    if (has_free_location) {
        model = fw_two_parameters(plan->origin - plan->nearest);
        pilot.sample.floor = model.location;
    }
    fw_estimate rough = {0};
    double log_scale;
    fw_outcome outcome =
        suits_series(&pilot.sample, &model, &plan->pilot.tally)
            ? fw_maximise_profile(&pilot, &model, (fw_newton_settings){0, PILOT_TOLERANCE, 30}, &rough,
                                  &log_scale)
            : fw_maximise(&pilot, &model, PILOT_TOLERANCE, &rough);
    if (outcome || !isnormal(rough.scale)) return 0;
    pilot.binning = (fw_binning){plan->origin, ldexp(1, -TRIAL_BITS)};
    fw_condensing_errors errors = fw_condensing_errors_at(&pilot, model.family, &rough);
    double margin = has_free_location ? LOCATION_MARGIN : PILOT_MARGIN;
    int bits = bits_to_meet_tolerance(TRIAL_BITS, margin * errors.binning), least = fw_bits_for_shape(0);
    if (!isfinite(errors.binning)) return fw_bits_for_shape(rough.shape);
    return bits < least ? least : bits;
}

static fw_outcome solve_on_grid(const fw_source *source, const fw_model *model, fw_solver solver,
                                const fw_grid *grid, fw_estimate *estimate, fw_condensed *condensed,
                                fw_condensing_errors *errors) {
    *estimate = (fw_estimate){0};
    fw_outcome outcome = fw_condense_on(source, grid, condensed);
    if (!outcome) {
        outcome = solver.run(&condensed->source, model, estimate, solver.context);
        bool is_usable = fw_has_estimate(outcome) && isnormal(estimate->scale);
        if (is_usable) *errors = fw_condensing_errors_at(&condensed->source, model->family, estimate);
        if (!is_usable && !fw_was_cut_short(outcome)) outcome = FW_UNSUITED;
    }
    estimate->tally = condensed->tally;
    return outcome;
}

static size_t most_bins_that_pay(const fw_sample *sample, const fw_model *model,
                                 const fw_condensing_plan *plan) {
    const fw_tally *seen = &plan->pilot.tally;
    size_t lanes = fw_active_kernel()->lanes, rows_per_slot = GENERAL_ROWS_PER_SLOT;
    if (suits_series(sample, model, seen)) {
        if (sample->rows < LEAST_SERIES_ROWS_PER_LANE * lanes) return 0;
        rows_per_slot = lanes * (fw_has(sample, FW_ENTRY) ? ENTRY_SERIES_ROWS_PER_SLOT_AND_LANE
                                                          : SERIES_ROWS_PER_SLOT_AND_LANE);
    }
    size_t kinds =
        (seen->exact > 0) + (seen->right > 0) + (seen->left > 0) + (plan->separable.truncation != FW_COLUMNS);
    return sample->rows / rows_per_slot / (kinds ? kinds : 1);
}

/* FW_UNSUITED leaves the question to the rows. */
static fw_outcome follow_plan(const fw_source *source, const fw_model *model, fw_solver solver,
                              const fw_condensing_plan *plan, fw_estimate *estimate,
                              fw_condensed *condensed) {
    size_t most_bins = most_bins_that_pay(&source->sample, model, plan);
    if (fw_grid_for(plan, fw_bits_for_shape(0)).bins > most_bins) return FW_UNSUITED;
    int bits = bits_for_pilot(plan, model);
    if (!bits) bits = fw_bits_for_shape(isnan(model->shape) ? UNKNOWN_SHAPE : model->shape);
    for (int attempt = 0; attempt < ATTEMPTS && bits <= FW_MOST_BIN_BITS; attempt++) {
        fw_grid grid = fw_grid_for(plan, bits);
        if (grid.bins > most_bins) break;
        fw_condensing_errors errors;
        fw_outcome outcome = solve_on_grid(source, model, solver, &grid, estimate, condensed, &errors);
        if (!fw_has_estimate(outcome) || errors.binning + errors.rounding <= FW_CONDENSING_TOLERANCE)
            return outcome;
        fw_release_condensed(condensed);
        if (errors.rounding > FW_CONDENSING_TOLERANCE / 2) break;
        bits = bits_to_meet_tolerance(bits, 2 * errors.binning);
    }
    return FW_UNSUITED;
}

static fw_outcome condense_and_solve(const fw_source *source, const fw_model *model, fw_solver solver,
                                     fw_estimate *estimate, fw_condensed *condensed) {
    double origin = model->location;
    fw_outcome outcome = FW_OK;
    if (model->location_rule != FW_LOCATION_FIXED)
        outcome = fw_find_first_failure(source, &origin, &estimate->tally);
    if (outcome) return outcome;
    fw_condensing_plan plan;
    outcome = fw_plan_condensing(source, origin, &plan);
    if (!outcome) outcome = follow_plan(source, model, solver, &plan, estimate, condensed);
    fw_release_condensed(&plan.pilot);
    return outcome;
}

static bool may_gain(const fw_source *source, const fw_model *model) {
    const fw_sample *sample = &source->sample;
    if (sample->rows < FW_LEAST_CONDENSED_ROWS || source->remote || source->binning.width > 0) return false;
    return fw_has(sample, FW_UPPER) || !suits_series(sample, model, &(fw_tally){0}) ||
           sample->rows >= LEAST_SERIES_ROWS_PER_LANE * fw_active_kernel()->lanes;
}

fw_outcome fw_solve_condensed(const fw_source *source, const fw_model *model, fw_solver solver,
                              fw_estimate *estimate, fw_condensed *kept) {
    if (!may_gain(source, model)) return solver.run(source, model, estimate, solver.context);
    fw_condensed condensed = {0};
    fw_outcome outcome = condense_and_solve(source, model, solver, estimate, &condensed);
    if (kept && fw_has_estimate(outcome))
        *kept = condensed;
    else
        fw_release_condensed(&condensed);
    if (outcome != FW_UNSUITED && outcome != FW_NO_MEMORY) return outcome;
    *estimate = (fw_estimate){0};
    return solver.run(source, model, estimate, solver.context);
}
