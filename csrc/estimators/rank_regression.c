#include "estimators/rank_regression.h"

#include "estimators/straightest.h"
#include "nonparametric/positions.h"
#include "numeric/line.h"
#include "runtime/dispatch.h"

/* A fixed scale is a point through which the line must pass. */
static fw_scatter about_origin(fw_scatter s, double n) {
    return (fw_scatter){.xx = s.xx + n * s.mean_x * s.mean_x,
                        .xy = s.xy + n * s.mean_x * s.mean_y,
                        .yy = s.yy + n * s.mean_y * s.mean_y};
}

static fw_outcome regress(const fw_ordered *ordered, const fw_model *model, const fw_team *team,
                          fw_estimate *estimate) {
    double *x = ordered->spare, *y = x + ordered->count;
    size_t points = fw_row_positions(ordered, model->ranks, x, y);
    if (!points) return FW_ALL_RIGHT_CENSORED;
    if (isnan(y[0])) return FW_UNSUITED;
    if (x[0] == x[points - 1] && isnan(model->shape) && isnan(model->scale)) return FW_COMMON_POINT;

    fw_active_kernel()->log_complement(y, points);
    fw_active_kernel()->log_ratio(y, points, 1);
    fw_outcome outcome = FW_OK;
    estimate->location = model->location;
    if (model->location_rule != FW_LOCATION_FIXED) {
        estimate->ceiling = x[0];
        outcome = fw_straightest_location(x, y, points, model, team, &estimate->location);
        if (!fw_has_estimate(outcome)) return outcome;
    }

    double reference = isnan(model->scale) ? x[points - 1] - estimate->location : model->scale;
    for (size_t i = 0; i < points; i++) x[i] -= estimate->location;
    fw_active_kernel()->log_ratio(x, points, reference);
    fw_scatter s = fw_scatter_of(x, y, points);
    estimate->r_squared = x[0] < x[points - 1] ? fw_min(fw_r_squared(s), 1) : NAN;
    if (!isnan(model->scale)) s = about_origin(s, (double)points);
    estimate->shape = !isnan(model->shape)      ? model->shape
                      : model->method == FW_RRY ? s.xy / s.xx
                                                : s.yy / s.xy;
    estimate->scale = fw_times_exp(reference, s.mean_x - s.mean_y / estimate->shape);
    return estimate->shape <= 0 && !isnan(model->scale) ? FW_SHAPE_TO_ZERO : outcome;
}

fw_outcome fw_regress_on_ranks(const fw_source *source, const fw_model *model, fw_estimate *estimate) {
    fw_ordered ordered;
    fw_outcome outcome = fw_order(&source->sample, &source->team, &ordered);
    estimate->tally = ordered.tally;
    if (!outcome) outcome = regress(&ordered, model, &source->team, estimate);
    fw_release_ordered(&ordered);
    return outcome;
}
