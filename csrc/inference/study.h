/* How a sample came about, and drawing more like it. Hazards here are cumulative. */
#pragma once

#include "data/groups.h"
#include "numeric/random.h"

typedef struct {
    double shape, scale, location;
} fw_weibull;

/* Units that are watched alike, each until it fails or is suspended. */
typedef struct {
    double units;
    double entry, right_truncation, end; /* `end` is infinite for no suspension, and NaN if it is drawn */
    double entry_hazard, end_hazard;
    double window_chance; /* of failing by the right truncation point, from entry */
    double outlasted;     /* where `end` is drawn: the censoring hazard that the unit is known to survive */
} fw_cohort;

/* A time at which units are suspended. The last has an infinite censoring hazard. */
typedef struct {
    double time, hazard, censoring_hazard;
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
    fw_weibull population;
    const fw_cohort *cohorts;
    const fw_censoring_step *steps;
    const fw_class *classes;
    size_t cohort_count, step_count, class_count;
    double last_failure;  /* a cohort's other units are suspended at this many failures; may be infinite */
    size_t usual_rows;    /* of a sample, roughly */
    bool has[FW_COLUMNS]; /* the columns that a sample needs */
} fw_study;

#define FW_MOST_BATCH_SAMPLES 64

/* Samples, end to end in columns of doubles. A flag of 1 marks a suspension. */
typedef struct {
    fw_groups groups;
    double *column[FW_MASK], *memory;
    size_t used, capacity;
    int64_t rows[FW_MOST_BATCH_SAMPLES], offset[FW_MOST_BATCH_SAMPLES];
} fw_samples;

/* False if memory ran out. Either way, the caller frees samples->memory. */
bool fw_draw_samples(const fw_study *study, fw_random random, size_t count, fw_samples *samples);
