/*
 * How a sample came about, and drawing more like it. Hazards here are cumulative.
 *
 * A life is drawn as the hazard at which it ends, which is a unit exponential under any distribution. So one
 * drawing serves every model, and the model only has to turn hazards into times.
 */
#pragma once

#include "data/groups.h"
#include "numeric/random.h"

/* Units that are watched alike, each until it fails or is suspended. */
typedef struct {
    double units;
    double entry, right_truncation, end; /* `end` is infinite for no suspension, and NaN if it is drawn */
    double entry_hazard, end_hazard;     /* the second is infinite if `end` is drawn */
    double window_chance;                /* of failing by the right truncation point, from entry */
    double outlasted; /* where `end` is drawn: the censoring hazard that the unit is known to survive */
} fw_cohort;

/* A time at which units are suspended. No unit outlasts the last. */
typedef struct {
    double time, censoring_hazard;
} fw_censoring_step;

/*
 * A row whose weight is drawn. Its `units` join those that earlier rows left, and each then falls in this row
 * by `chance`. Where that is NaN, the weight is a gamma variable whose mean is `units`.
 */
typedef struct {
    double lower, upper, entry, right_truncation, units, chance;
} fw_class;

/* It has cohorts or classes, and not both. */
typedef struct {
    const fw_cohort *cohorts;
    const fw_censoring_step *steps;
    const fw_class *classes;
    size_t cohort_count, step_count, class_count;
    double last_failure;  /* a cohort's other units are suspended at this many failures; may be infinite */
    size_t usual_rows;    /* of a sample, roughly */
    bool has[FW_COLUMNS]; /* the columns that a sample needs */
} fw_study;

/* Cohorts have no upper bounds, so that column holds their hazards. */
#define FW_DRAWN_HAZARD FW_UPPER
/* Nor is any row masked. That column holds the number of each row's cohort or class. */
#define FW_DRAWN_SOURCE FW_MASK

/*
 * Samples, end to end in columns of doubles. A cohort's row ends at the time of its hazard or at FW_LOWER,
 * whichever is first. It is a suspension if FW_LOWER is first, or if its flag is 1.
 */
typedef struct {
    double *column[FW_COLUMNS], *memory;
    size_t used, capacity;
} fw_draws;

/* `rows` gets the length of each sample. False if memory ran out. Either way, the caller frees draws->memory.
 */
bool fw_draw_samples(const fw_study *study, fw_random random, size_t count, fw_draws *draws, int64_t *rows);
