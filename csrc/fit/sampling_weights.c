#include "fit/sampling_weights.h"

#include <math.h>

#include "numeric/sandwich.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT, R = FW_LOG_REFERENCE, SIZE = FW_COORDINATES };

static const fw_statistic COVARIANCE[SIZE * SIZE] = {
    FW_STATISTIC_VAR_SHAPE,          FW_STATISTIC_COV_SHAPE_SCALE,    FW_STATISTIC_COV_SHAPE_LOCATION,
    FW_STATISTIC_COV_SHAPE_SCALE,    FW_STATISTIC_VAR_SCALE,          FW_STATISTIC_COV_SCALE_LOCATION,
    FW_STATISTIC_COV_SHAPE_LOCATION, FW_STATISTIC_COV_SCALE_LOCATION, FW_STATISTIC_VAR_LOCATION,
};

typedef struct {
    const fw_groups *groups;
    fw_family family;
    fw_table table;
} sandwich_job;

/* The scores in log shape, log scale and location / scale are g, shape o and shape o - r. */
static void carry_products(const fw_likelihood *sums, double shape, double lower[SIZE * SIZE]) {
    const double (*m)[FW_COORDINATES] = sums->hessian;
    double go = shape * m[G][O], oo = shape * shape * m[O][O], or_ = shape * m[O][R];
    lower[0] = m[G][G];
    lower[3] = go, lower[4] = oo;
    lower[6] = go - m[G][R], lower[7] = oo - or_, lower[8] = oo - 2 * or_ + m[R][R];
}

static fw_outcome rewrite_covariance(void *context, size_t group, fw_team team) {
    const sandwich_job *job = context;
    fw_table table = job->table;
    fw_point at = {fw_statistic_of(table, FW_STATISTIC_LOCATION, group),
                   fw_statistic_of(table, FW_STATISTIC_SCALE, group),
                   fw_statistic_of(table, FW_STATISTIC_SHAPE, group), 0, job->family};
    bool with_location = fw_statistic_of(table, FW_STATISTIC_VAR_LOCATION, group) > 0;
    fw_likelihood sums;
    fw_outcome outcome =
        fw_sum_group(job->groups, group, team,
                     with_location ? FW_OUTER_PRODUCTS_WITH_LOCATION : FW_OUTER_PRODUCTS, &at, &sums);

    double covariance[SIZE * SIZE], products[SIZE * SIZE], work[SIZE * SIZE];
    for (size_t i = 0; i < SIZE * SIZE; i++) {
        double cell = fw_statistic_of(table, COVARIANCE[i], group);
        covariance[i] = isnan(cell) ? 0 : cell;
    }
    carry_products(&sums, at.shape, products);
    fw_sandwich(covariance, products, SIZE, work);
    for (size_t i = 0; i < SIZE * SIZE; i++) {
        double *cell = &table.cells[COVARIANCE[i] * table.groups + group];
        if (!isnan(*cell) && *cell != covariance[i]) *cell = covariance[i];
    }
    return outcome;
}

fw_outcome fw_allow_for_sampling(const fw_groups *groups, fw_family family, const fw_team *team,
                                 fw_table table) {
    return fw_for_each(team, groups->count, FW_GROUPS_IN_A_TASK, rewrite_covariance,
                       &(sandwich_job){groups, family, table});
}
