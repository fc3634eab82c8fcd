#include "inference/signed_root.h"

#include "mle/newton.h"

enum { G = FW_LOG_SHAPE, O = FW_INTERCEPT };

#define MOST_ITERATIONS 50
#define MOST_HALVINGS 20
#define LONGEST_STEP 1.0 /* in log shape */
#define LAST_GAIN 1e-3   /* left to the quadratic model, whose error is about its power 3/2 */

typedef struct {
    double value, slope, curvature;
} curve_point;

/* The cubic through the four nearest points. */
static curve_point interpolate(const fw_hypothesis *h, double log_shape) {
    double place = (log_shape - h->first_log_shape) / h->step;
    double node = fw_clamp(floor(place), 1, (double)h->count - 3), t = place - node;
    const double *y = h->intercept + (size_t)node;
    double second = y[-1] - 2 * y[0] + y[1], third = y[2] - y[-1] + 3 * (y[0] - y[1]);
    double first = (y[1] - y[-1]) / 2 - third / 6;
    return (curve_point){
        y[0] + t * (first + t * (second / 2 + t * third / 6)),
        (first + t * (second + t * third / 2)) / h->step,
        (second + t * third) / (h->step * h->step),
    };
}

/* Halves the step until the likelihood does not fall. */
static bool step_along(const fw_objective *objective, const fw_hypothesis *h, double step, fw_iterate *p) {
    for (int i = 0; i < MOST_HALVINGS; i++, step /= 2) {
        fw_iterate trial = {.at = p->at};
        trial.at.shape *= exp(step);
        trial.at.intercept = interpolate(h, log(trial.at.shape)).value;
        if (fw_evaluate(objective, FW_LIKELIHOOD, &trial) || trial.likelihood.value < p->likelihood.value)
            continue;
        *p = trial;
        return true;
    }
    return false;
}

/* Newton's method along the curve. Returns the highest log-likelihood, and sets its slope in the intercept.
 */
static double maximise_along(const fw_objective *objective, const fw_hypothesis *h, fw_iterate p,
                             double *across) {
    const fw_likelihood *l = &p.likelihood;
    double last_log_shape = h->first_log_shape + h->step * (double)(h->count - 1);
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        double log_shape = log(p.at.shape);
        curve_point c = interpolate(h, log_shape);
        double slope = l->gradient[G] + l->gradient[O] * c.slope;
        double across_slope = l->hessian[G][O] + l->hessian[O][O] * c.slope;
        double curvature =
            l->hessian[G][G] + (l->hessian[G][O] + across_slope) * c.slope + l->gradient[O] * c.curvature;
        double step = slope == 0 ? 0 : fw_clamp(slope / fabs(curvature), -LONGEST_STEP, LONGEST_STEP);
        step = fw_clamp(step, h->first_log_shape - log_shape, last_log_shape - log_shape);
        if (slope * step / 2 < LAST_GAIN) {
            *across = l->gradient[O] + (curvature < 0 && fabs(step) < h->step ? across_slope * step : 0);
            return l->value + slope * step / 2;
        }
        if (!step_along(objective, h, step, &p)) break;
    }
    *across = l->gradient[O];
    return l->value;
}

static double maximise_at_shape(fw_objective objective, double tolerance, fw_iterate p) {
    fw_model held = *objective.model;
    held.shape = p.at.shape;
    objective.model = &held;
    fw_maximise_locally(&objective, FW_LIKELIHOOD, tolerance, &p);
    return p.likelihood.value;
}

/* Returns whether the likelihood has a maximum. */
static bool find_roots(const fw_simulation *s, const fw_root_job *job, fw_sample sample, double *roots) {
    fw_weibull w = s->population;
    fw_source source = {.sample = sample, .team = {.threads = 1}};
    fw_objective objective = {&source, s->model, .extremes.lightest = 1,
                              .pivot = w.location + job->reference};
    double intercept = w.shape * fw_log_ratio(w.scale, job->reference);
    fw_iterate truth = {.at = {w.location, job->reference, w.shape, intercept, s->model->family}},
               best = truth;
    for (size_t i = 0; i < job->count; i++) roots[i] = NAN;
    if (fw_evaluate(&objective, FW_LIKELIHOOD, &truth)) return false;

    fw_outcome outcome = fw_maximise_locally(&objective, FW_LIKELIHOOD, job->tolerance, &best);
    for (size_t i = 0; i < job->count; i++) {
        double held = truth.likelihood.value, side = best.at.shape - w.shape;
        if (!isnan(s->model->shape))
            side = best.at.intercept - intercept;
        else if (isnan(s->model->scale))
            held = job->hypotheses[i].count ? maximise_along(&objective, &job->hypotheses[i], truth, &side)
                                            : maximise_at_shape(objective, job->tolerance, truth);
        roots[i] = copysign(sqrt(fw_max(2 * (best.likelihood.value - held), 0)), side);
    }
    return outcome == FW_OK;
}

static bool analyse_batch(const fw_simulation *s, const fw_samples *batch, size_t first, void *context) {
    const fw_root_job *job = context;
    for (size_t i = 0; i < batch->groups.count; i++)
        job->has_maximum[first + i] =
            find_roots(s, job, fw_sample_of(&batch->groups, i), job->roots + (first + i) * job->count);
    return true;
}

fw_outcome fw_simulate_signed_roots(const fw_simulation *s, fw_root_job *job) {
    return fw_simulate(s, analyse_batch, job);
}
