#include "inference/edf.h"

#include <float.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "nonparametric/sort.h"
#include "runtime/dispatch.h"

#define MAX_SPREAD_HAZARD 12 /* past this, a suspension's slope would cost the integrals their digits */
#define SMALL_HAZARD 1e-4    /* three terms of a series are then good to 2e-14 */
#define LEAST_PROBABILITY 1e-300

static void find_hazards(const double *time, size_t count, fw_family family, fw_weibull w, double *hazard) {
    const fw_kernel *kernel = fw_active_kernel();
    for (size_t i = 0; i < count; i++)
        hazard[i] = fw_min(fw_max(time[i] - w.location, DBL_TRUE_MIN), DBL_MAX);
    kernel->log_ratio(hazard, count, w.scale);
    for (size_t i = 0; i < count; i++) hazard[i] *= w.shape;
    kernel->to_hazard(family, hazard, count);
    for (size_t i = 0; i < count; i++) {
        double found = hazard[i];
        hazard[i] = time[i] > w.location ? found : 0;
    }
}

void fw_residuals(const fw_edf_rows *rows, fw_family family, fw_weibull fit, double *residual,
                  double *scratch) {
    size_t count = rows->count;
    find_hazards(rows->time, count, family, fit, residual);
    if (rows->right_truncation) {
        /* The hazard from each value to the end of its window. */
        find_hazards(rows->right_truncation, count, family, fit, scratch);
        for (size_t i = 0; i < count; i++)
            scratch[i] = rows->right_truncation[i] == INFINITY ? INFINITY : scratch[i] - residual[i];
    }
    for (size_t first = 0; rows->entry && first < count; first += FW_BLOCK_ROWS) {
        double at_entry[FW_BLOCK_ROWS];
        size_t size = count - first < FW_BLOCK_ROWS ? count - first : FW_BLOCK_ROWS;
        find_hazards(rows->entry + first, size, family, fit, at_entry);
        for (size_t i = 0; i < size; i++) residual[first + i] = fabs(residual[first + i] - at_entry[i]);
    }
    for (size_t i = 0; rows->right_truncation && i < count; i++)
        residual[i] += log(fabs(expm1(-residual[i] - scratch[i]) / expm1(-scratch[i])));
}

/* On the stretch that ends at each row, F - u = excess - slope u, and slope - excess is the share at risk. */
typedef struct {
    double excess, slope;
} stretch;

static inline void pass_row(stretch *s, fw_exit row, double per_unit, double u) {
    double share = row.weight * per_unit;
    if (share > 0) {
        s->excess += share;
        return;
    }
    double odds = row.time < MAX_SPREAD_HAZARD ? u / (1 - u) : expm1(MAX_SPREAD_HAZARD);
    s->excess += share * odds;
    s->slope += share * (1 + odds);
}

static double kolmogorov_smirnov(const fw_exit *rows, size_t count, double n, const double *u) {
    stretch s = {0, 1};
    double largest = 0, per_unit = 1 / n;
    for (size_t i = 0; i < count; i++) {
        double before = s.excess - s.slope * u[i];
        largest = fw_max(largest, fw_max(before + fw_max(rows[i].weight, 0) * per_unit, -before));
        pass_row(&s, rows[i], per_unit, u[i]);
    }
    return largest;
}

static double cramer_von_mises(const fw_exit *rows, size_t count, double n, const double *u) {
    stretch s = {0, 1};
    double sum = 0, previous = 0, per_unit = 1 / n;
    for (size_t i = 0; i < count; previous = u[i++]) {
        double width = u[i] - previous, before = s.excess - s.slope * u[i], rise = s.slope * width;
        sum += width * (before * (before + rise) + rise * rise * (1. / 3));
        pass_row(&s, rows[i], per_unit, u[i]);
    }
    double left = 1 - previous;
    return n * (sum + (rows[count - 1].weight > 0 ? s.slope * s.slope * left * left * left / 3 : 0));
}

static double anderson_darling(const fw_exit *rows, size_t count, double n, const double *u, double *log_u) {
    for (size_t i = 0; i < count; i++) log_u[i] = fw_max(u[i], LEAST_PROBABILITY);
    fw_active_kernel()->log_ratio(log_u, count, 1);
    stretch s = {0, 1};
    double sum = 0, last_gap = 0, last_u = 0, last_log = 0, per_unit = 1 / n;
    for (size_t i = 0; i < count; i++) {
        /* Where few of many units fail, the hazard and u agree to more digits than the statistic has. */
        double h = rows[i].time, at_risk = s.slope - s.excess;
        double gap = h < SMALL_HAZARD ? h * h * (0.5 - h * (1. / 6 - h * (1. / 24))) : h - u[i];
        sum += at_risk * at_risk * (gap - last_gap) +
               s.excess * (s.excess * (log_u[i] - last_log) - (s.slope + at_risk) * (u[i] - last_u));
        pass_row(&s, rows[i], per_unit, u[i]);
        last_gap = gap, last_u = u[i], last_log = log_u[i];
    }
    return n * (sum + (rows[count - 1].weight > 0 ? s.slope * s.slope * (last_u - 1 - last_log) : 0));
}

double fw_edf_distance(fw_edf_statistic statistic, const fw_edf_rows *rows, const double *residual,
                       double *scratch) {
    size_t count = rows->count;
    fw_exit *exits = (fw_exit *)scratch;
    double *u = scratch + 2 * count, n = 0, previous = 0;
    bool in_order = true;
    for (size_t i = 0; i < count; previous = residual[i++]) {
        double weight = rows->weight ? rows->weight[i] : 1;
        exits[i] =
            (fw_exit){residual[i], rows->suspended ? weight - 2 * weight * rows->suspended[i] : weight};
        in_order &= residual[i] >= previous;
        n += weight;
    }
    if (!in_order) {
        for (size_t i = 0; i < count; i++)
            if (isnan(residual[i])) return NAN;
        fw_sort_exits(exits, count, (fw_exit *)u);
    }
    for (size_t i = 0; i < count; i++) u[i] = exits[i].time;
    fw_active_kernel()->exp_complement(u, count);
    if (statistic == FW_KOLMOGOROV_SMIRNOV) return kolmogorov_smirnov(exits, count, n, u);
    if (statistic == FW_CRAMER_VON_MISES) return cramer_von_mises(exits, count, n, u);
    return anderson_darling(exits, count, n, u, u + count);
}

static const double *column_of(const fw_samples *batch, fw_role role, size_t sample) {
    return (const double *)fw_column_of(&batch->groups, role, sample).data;
}

typedef struct {
    const fw_edf_job *job;
    atomic_size_t measured, as_far;
} tally;

static bool refit_and_measure(const fw_simulation *s, const fw_samples *batch, size_t first, void *context) {
    (void)first;
    tally *t = context;
    fw_weibull fits[FW_MAX_BATCH_SAMPLES];
    if (!fw_refit(s->model, batch, fits)) return false;
    size_t longest = 0;
    for (size_t i = 0; i < batch->groups.count; i++)
        if ((size_t)batch->rows[i] > longest) longest = (size_t)batch->rows[i];
    double *residual = malloc((1 + FW_EDF_SCRATCH_COLUMNS) * longest * sizeof *residual);
    if (!residual) return false;

    size_t measured = 0, as_far = 0;
    for (size_t i = 0; i < batch->groups.count; i++) {
        if (isnan(fits[i].shape)) continue;
        fw_edf_rows rows = {
            (size_t)batch->rows[i],        column_of(batch, FW_LOWER, i),
            column_of(batch, FW_FLAG, i),  column_of(batch, FW_WEIGHT, i),
            column_of(batch, FW_ENTRY, i), column_of(batch, FW_RIGHT_TRUNCATION, i),
        };
        fw_residuals(&rows, s->model->family, fits[i], residual, residual + longest);
        double distance = fw_edf_distance(t->job->statistic, &rows, residual, residual + longest);
        measured += !isnan(distance);
        as_far += distance >= t->job->least;
    }
    free(residual);
    t->measured += measured;
    t->as_far += as_far;
    return true;
}

fw_outcome fw_count_distances(const fw_simulation *simulation, fw_edf_job *job) {
    tally t = {.job = job};
    fw_outcome outcome = fw_simulate(simulation, refit_and_measure, &t);
    job->measured = t.measured;
    job->as_far = t.as_far;
    return outcome;
}
