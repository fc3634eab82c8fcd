#include "nonparametric/kaplan_meier.h"

#include <math.h>
#include <string.h>

#include "numeric/line.h"
#include "runtime/dispatch.h"

#define START_ROWS 32

/* Counting from the last time backward builds each risk set by addition, so the last is exact. */
static size_t count_risk_sets(const fw_ordered *ordered, fw_survival_step *end) {
    fw_survival_step *step = end;
    double not_left = 0, not_entered = 0;
    size_t exits = ordered->count, entries = ordered->entries ? ordered->count : 0;
    while (exits) {
        double time = ordered->exits[exits - 1].time, events = 0;
        for (; exits && ordered->exits[exits - 1].time == time; exits--) {
            double weight = ordered->exits[exits - 1].weight;
            not_left += fabs(weight);
            events += weight > 0 ? weight : 0;
        }
        if (events == 0) continue;
        for (; entries; entries--) {
            const fw_exit *entry = &ordered->entries[entries - 1];
            if (entry->time < time || (entry->time == time && (ordered->entry_is_at_risk || time == 0)))
                break;
            not_entered += entry->weight;
        }
        double at_risk = not_left - not_entered;
        *--step = (fw_survival_step){
            .time = time, .at_risk = at_risk > events ? at_risk : events, .events = events};
    }
    return (size_t)(end - step);
}

size_t fw_kaplan_meier(const fw_ordered *ordered, fw_survival_step *steps) {
    size_t count = count_risk_sets(ordered, steps + ordered->count);
    memmove(steps, steps + ordered->count - count, count * sizeof *steps);
    double survival = 1;
    for (size_t i = 0; i < count; i++)
        steps[i].survival = survival *= (steps[i].at_risk - steps[i].events) / steps[i].at_risk;
    return count;
}

static double slope_through(const fw_survival_step *steps, size_t count, double location) {
    /* Whole vectors, and one call for both rounds of logs that can share one: latency is the cost here. */
    double values[2 * START_ROWS];
    size_t points = count - (count && steps[count - 1].survival == 0), padded = (points + 7) / 8 * 8;
    if (points < 2) return NAN;
    double *x = values, *y = values + padded;
    for (size_t i = 0; i < padded; i++) {
        x[i] = i < points ? steps[i].time - location : 1;
        y[i] = i < points ? steps[i].survival : 0.5;
    }
    const fw_kernel *kernel = fw_active_kernel();
    kernel->log_ratio(values, 2 * padded, 1);
    for (size_t i = 0; i < padded; i++) y[i] = -y[i];
    kernel->log_ratio(y, padded, 1);
    fw_scatter scatter = fw_scatter_of(x, y, points);
    return scatter.xy / scatter.xx;
}

fw_point fw_kaplan_meier_start(const fw_sample *sample, double location) {
    fw_sample few = fw_thin(sample, START_ROWS);
    few.column[FW_ENTRY].data = NULL; /* among so few rows, late entry leaves risk sets of one */
    fw_point start = {.location = location, .reference = 1, .shape = 1};
    fw_ordered ordered;
    if (fw_order(&few, &(fw_team){0}, &ordered) == FW_OK && ordered.count) {
        fw_survival_step steps[START_ROWS];
        double slope = slope_through(steps, fw_kaplan_meier(&ordered, steps), location);
        if (slope > 0 && slope < INFINITY) start.shape = slope;
        start.reference = ordered.exits[ordered.count - 1].time - location;
    }
    fw_release_ordered(&ordered);
    return start;
}
