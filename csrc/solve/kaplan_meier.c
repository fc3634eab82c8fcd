#include "solve/kaplan_meier.h"

#include <math.h>
#include <string.h>

#include "runtime/dispatch.h"
#include "solve/line.h"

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
            if (entry->time < time || (entry->time == time && ordered->entry_is_at_risk)) break;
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

double fw_kaplan_meier_shape(const fw_sample *sample, double location) {
    fw_sample few = fw_thin(sample, START_ROWS);
    few.column[FW_ENTRY].data = NULL; /* among so few rows, late entry leaves risk sets of one */
    fw_ordered ordered;
    fw_survival_step steps[START_ROWS];
    size_t count = fw_order(&few, &ordered) == FW_OK ? fw_kaplan_meier(&ordered, steps) : 0;
    fw_release_ordered(&ordered);

    double x[START_ROWS], y[START_ROWS];
    size_t points = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(steps[i].survival > 0 && steps[i].survival < 1)) continue;
        x[points] = steps[i].time - location;
        y[points++] = steps[i].survival;
    }
    if (points < 2) return NAN;
    const fw_kernel *kernel = fw_active_kernel();
    kernel->log_ratio(x, points, x[0]);
    kernel->log_ratio(y, points, 1);
    for (size_t i = 0; i < points; i++) y[i] = -y[i];
    kernel->log_ratio(y, points, 1);
    fw_scatter scatter = fw_scatter_of(x, y, points);
    return scatter.xy / scatter.xx;
}
