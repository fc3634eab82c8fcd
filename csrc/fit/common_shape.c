#include "fit/common_shape.h"

#include <stdlib.h>

#include "fit/group_likelihoods.h"
#include "mle/estimate.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT };

#define MOST_STEPS 100
#define TOLERANCE 1e-20 /* on the Newton decrement, which is the squared distance left in standard errors */
#define ROUNDING 1e-13  /* relative, in a log-likelihood or a step */
#define LONGEST_MOVE 3  /* of an intercept, in one step */

typedef struct {
    const fw_groups *groups;
    fw_family family;
    size_t size;
    fw_table separate;
    fw_common_shape *shapes;
    fw_group_scale *scales;
} common_shape_job;

/* The arrays have an element for each group of one set. */
typedef struct {
    fw_groups groups;
    fw_point *at;
    fw_likelihood *found;
    double *move; /* of each intercept, in the last step */
    double shape_move;
} search;

/* With the intercepts eliminated, and the shape in units of its present value. */
typedef struct {
    double loglik, rounding, score, curvature;
    double decrement; /* at a held shape */
} shape_profile;

static fw_groups slice(fw_groups groups, size_t first, size_t count) {
    groups.count = count;
    groups.rows += first;
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        if (groups.offset[role]) groups.offset[role] += first;
    return groups;
}

/* Each reference is where the group's own fit knows z best, and that z is kept. */
static void start(search *s, fw_family family, fw_table separate, size_t first) {
    double precision = 0, precision_over_shape = 0;
    for (size_t i = 0; i < s->groups.count; i++) {
        double shape = fw_statistic_of(separate, FW_STATISTIC_SHAPE, first + i);
        double scale = fw_statistic_of(separate, FW_STATISTIC_SCALE, first + i);
        double variance = fw_statistic_of(separate, FW_STATISTIC_VAR_SHAPE, first + i);
        double covariance = fw_statistic_of(separate, FW_STATISTIC_COV_SHAPE_SCALE, first + i);
        double intercept = fw_clamp(-shape * covariance / variance, -3, 30);
        s->at[i] = (fw_point){s->groups.whole.floor, scale * exp(-intercept / shape), NAN, intercept, family};
        precision += 1 / variance;
        precision_over_shape += 1 / (variance * shape);
    }
    for (size_t i = 0; i < s->groups.count; i++) s->at[i].shape = precision / precision_over_shape;
}

static double information_of(const fw_likelihood *l) { return fabs(l->hessian[O][O]); }

/* Of the best intercept in the log shape. */
static double slope_of(const fw_likelihood *l) { return l->hessian[G][O] / information_of(l); }

static shape_profile eliminate_intercepts(const search *s) {
    shape_profile p = {0};
    for (const fw_likelihood *l = s->found; l < s->found + s->groups.count; l++) {
        p.loglik += l->value;
        p.rounding += ROUNDING * (fabs(l->value) + information_of(l));
        p.score += l->gradient[G] + slope_of(l) * l->gradient[O];
        p.curvature += l->gradient[G] - l->hessian[G][G] - slope_of(l) * l->hessian[G][O];
        p.decrement += l->gradient[O] * l->gradient[O] / information_of(l);
    }
    return p;
}

static void scale_step(search *s, double factor) {
    s->shape_move *= factor;
    for (size_t i = 0; i < s->groups.count; i++) s->move[i] *= factor;
}

static void take_step(search *s, double sign) {
    for (size_t i = 0; i < s->groups.count; i++) {
        s->at[i].shape += sign * s->shape_move;
        s->at[i].intercept += sign * s->move[i];
    }
}

/* Sets Newton's step, and returns its largest element. */
static double propose_step(search *s, const shape_profile *p) {
    double growth = fw_clamp(p->score / fabs(p->curvature), -0.5, 1), longest = 0;
    s->shape_move = s->at->shape * growth;
    for (size_t i = 0; i < s->groups.count; i++) {
        const fw_likelihood *l = &s->found[i];
        s->move[i] = l->gradient[O] / information_of(l) + slope_of(l) * growth;
        longest = fw_max(longest, fabs(s->move[i]));
    }
    if (longest > LONGEST_MOVE) scale_step(s, LONGEST_MOVE / longest);
    return fw_max(fabs(growth), longest);
}

static fw_outcome maximise(search *s, const fw_team *team, shape_profile *p) {
    double best = -INFINITY;
    for (int step = 0; step < MOST_STEPS; step++) {
        fw_outcome outcome = fw_group_likelihoods(&s->groups, s->at, team, s->found);
        if (outcome) return outcome;
        *p = eliminate_intercepts(s);
        if (isfinite(p->loglik) && p->loglik >= best - p->rounding) {
            best = p->loglik;
            bool is_still = propose_step(s, p) < 100 * ROUNDING;
            double decrement = p->decrement + p->score * p->score / p->curvature;
            if (p->curvature > 0 && (decrement < TOLERANCE || is_still)) return FW_OK;
            take_step(s, 1);
        } else if (step) {
            scale_step(s, 0.5);
            take_step(s, -1);
        } else {
            return FW_OUT_OF_RANGE;
        }
    }
    return FW_NOT_CONVERGED;
}

static fw_group_scale scale_at(const fw_point *at, const fw_likelihood *l) {
    return (fw_group_scale){
        .scale = at->reference * exp(at->intercept / at->shape),
        .var_log_scale = 1 / (information_of(l) * at->shape * at->shape),
        .slope = (slope_of(l) - at->intercept) / at->shape,
    };
}

static fw_outcome fit_set(void *context, size_t set, fw_team team) {
    const common_shape_job *job = context;
    size_t size = job->size, first = set * size;
    search s = {.groups = slice(*job->groups, first, size)};
    if (!(s.at = malloc(size * (sizeof *s.at + sizeof *s.found + sizeof *s.move)))) return FW_NO_MEMORY;
    s.found = (fw_likelihood *)(s.at + size);
    s.move = (double *)(s.found + size);
    start(&s, job->family, job->separate, first);
    shape_profile p = {0};
    fw_outcome outcome = maximise(&s, &team, &p);
    job->shapes[set] = outcome ? (fw_common_shape){NAN, NAN, NAN}
                               : (fw_common_shape){s.at->shape, p.loglik, 1 / p.curvature};
    for (size_t i = 0; i < size; i++)
        job->scales[first + i] = outcome ? (fw_group_scale){NAN, NAN, NAN} : scale_at(&s.at[i], &s.found[i]);
    free(s.at);
    return outcome;
}

fw_outcome fw_fit_common_shapes(const fw_groups *groups, fw_family family, size_t size, fw_table separate,
                                const fw_team *team, fw_common_shape *shapes, fw_group_scale *scales) {
    common_shape_job job = {groups, family, size, separate, shapes, scales};
    return fw_for_each(team, groups->count / size, FW_GROUPS_IN_A_TASK / size + 1, fit_set, &job);
}
