/*
 * The log-likelihood of competing Weibull modes, with its gradient and Hessian. Each lane holds a term.
 *
 * With S the product of the modes' survival, a failure by mode j has the density h_j S. Between two times it
 * has the integral of that, which has no closed form. The gradient of its log is the mean gradient of log(h_j
 * S) over the span, and its Hessian is the mean Hessian plus the covariance of the gradients (Louis 1982).
 *
 * The integral is taken in u, by Gauss and Legendre's rule on panels that are laid from the span's end toward
 * its start. tests/models/test_joint_modes.py holds its log to 1e-11 on every kernel.
 */
#pragma once

#include "kernel/mixture/likelihood.h"

enum { NODES = FW_PANEL_NODES };

/* numpy.polynomial.legendre.leggauss(8), on [0, 1]. The rule integrates exp(c t) to about 2e-23 c^16. */
static const double NODE[NODES] = {0.019855071751231884, 0.10166676129318664, 0.2372337950418355,
                                   0.4082826787521751,   0.591717321247825,   0.7627662049581645,
                                   0.8983332387068134,   0.9801449282487681};
static const double NODE_WEIGHT[NODES] = {0.05061426814518813, 0.11119051722668724, 0.15685332293894363,
                                          0.181341891689181,   0.181341891689181,   0.15685332293894363,
                                          0.11119051722668724, 0.05061426814518813};

/* Limits on the change within one panel: of the log integrand, and of the log of any mode's hazard. Each is
 * relaxed as its subject becomes small, in proportion to the log. */
#define INTEGRAND_CHANGE 3.0
#define HAZARD_CHANGE 1.25
#define CHANGE_GROWTH 0.4

#define NEGLIGIBLE 36.0 /* a fall in the log integrand */
#define MAX_SHAPE_RATIO 200.0
#define MAX_PANELS 2048

/* The vectors of a pass. Those of a matrix are its lower triangle, by rows. */
typedef struct {
    vec value;
    component_slopes *sum; /* for each mode, over the terms */
    vec *covariance;
    component_slopes *moment; /* for each mode, over the nodes of one term */
    vec *products;
    vec *scores; /* the gradient at each node of a panel, by coordinate */
} modes_pass;

INLINE size_t triangle(size_t size) { return size * (size + 1) / 2; }

/* The hazard's log is bounded above so that products stay finite. */
INLINE vec hazard_from(vec y, const fw_component *mode) {
    return vexp(vmin(y - mode->intercept, splat(WIDEST_EXPONENT)));
}

INLINE vec y_at(vec u, const fw_component *mode) { return mode->shape * (u - mode->centre); }

INLINE void add_slopes(component_slopes *sum, vec weight, component_slopes d) {
    sum->g += weight * d.g, sum->o += weight * d.o;
    sum->gg += weight * d.gg, sum->go += weight * d.go, sum->oo += weight * d.oo;
}

/* The derivatives of log(shape H), which is the hazard in u. */
INLINE component_slopes slopes_of_hazard(vec y) {
    return (component_slopes){.g = y + 1, .o = splat(-1), .gg = y};
}

/* log S. */
INLINE void add_joint_survival(const fw_modes_at *at, vec u, vec weight, modes_pass *pass) {
    for (size_t m = 0; m < at->count; m++) {
        vec y = y_at(u, &at->mode[m]), hazard = hazard_from(y, &at->mode[m]);
        pass->value -= weight * hazard;
        add_slopes(&pass->sum[m], weight, slopes_of_survival(y, hazard));
    }
}

INLINE void add_cause_hazard(const fw_modes_at *at, vec u, vec weight, modes_pass *pass) {
    const fw_component *own = &at->mode[at->cause];
    vec y = y_at(u, own);
    pass->value += weight * (y + (own->log_shape - own->intercept));
    add_slopes(&pass->sum[at->cause], weight, slopes_of_hazard(y));
}

/* log(S(from) - S(to)) = -H(from) + log(1 - exp(-D)), with D = H(to) - H(from) taken as in rows/spans.h. */
INLINE void add_span_of_any_cause(const fw_modes_at *at, vec u, vec width, vec weight, modes_pass *pass) {
    vmask has_start = less(width, splat(INFINITY));
    vec gained = {0};
    width = keep(has_start, width);
    if (any(has_start)) add_joint_survival(at, u - width, keep(has_start, weight), pass);
    for (size_t m = 0; m < at->count; m++) {
        const fw_component *mode = &at->mode[m];
        vec y = y_at(u, mode), t = mode->shape * width;
        vec lost = choose(has_start, vdecay(span_exponent(width, splat(mode->shape))).lost, splat(1));
        vec own = hazard_from(y, mode) * lost, early = t * hazard_from(y - t, mode), go = y * own + early;
        gained += own;
        pass->moment[m] = (component_slopes){go, -own, go + y * go + early * (y - t), -go, own};
    }
    decay survival = vdecay(vmin(gained, splat(-EXP_ZERO_AT)));
    pass->value += weight * choose(less(splat(0), gained), vlog(survival.lost), splat(-INFINITY));

    /* In D, the last term has the derivatives left / lost and -left / lost^2. */
    vec *score = pass->scores, *covariance = pass->covariance, inverse = 1 / survival.lost;
    weight = keep(less(gained, splat(WIDEST_EXPONENT)), weight * survival.left);
    for (size_t m = 0; m < at->count; m++) {
        add_slopes(&pass->sum[m], weight * inverse, pass->moment[m]);
        score[2 * m] = pass->moment[m].g * inverse, score[2 * m + 1] = pass->moment[m].o * inverse;
    }
    for (size_t i = 0; i < 2 * at->count; i++)
        for (size_t j = 0; j <= i; j++) *covariance++ -= weight * score[i] * score[j];
}

INLINE vec total_hazard(const fw_modes_at *at, vec u) {
    vec total = {0};
    for (size_t m = 0; m < at->count; m++) total += hazard_from(y_at(u, &at->mode[m]), &at->mode[m]);
    return total;
}

/*
 * Ends each span where nearly every unit that entered it has failed. In the hazard of another mode, the
 * integrand is a gamma density whose order is the ratio of the shapes, so a steep cause gathers its failures
 * late.
 */
INLINE void trim_span(const fw_modes_at *at, vec *u, vec *width) {
    if (!any(less(splat(NEGLIGIBLE), total_hazard(at, *u)))) return;
    vec cut = {0};
    for (size_t m = 0; m < at->count; m++) {
        const fw_component *mode = &at->mode[m];
        double ratio = at->mode[at->cause].shape / mode->shape;
        double gain = NEGLIGIBLE + 3 * (ratio < 1 ? 1 : ratio < MAX_SHAPE_RATIO ? ratio : MAX_SHAPE_RATIO);
        vec y = y_at(*u, mode), last = vlog(hazard_from(y - mode->shape * *width, mode) + gain);
        cut = vmax(cut, (y - mode->intercept - last) / mode->shape);
    }
    *u -= cut, *width -= cut;
}

/* The width of the panel that ends at u, where the log integrand is `depth` below its highest. */
INLINE vec panel_width(const fw_modes_at *at, vec u, vec depth) {
    vec width = splat(INFINITY), rate = {0}, relief = CHANGE_GROWTH * depth;
    for (size_t m = 0; m < at->count; m++) {
        const fw_component *mode = &at->mode[m];
        vec y = y_at(u, mode), smallness = vmax(mode->intercept - y, splat(0));
        rate += mode->shape * hazard_from(y, mode);
        width = vmin(width, (HAZARD_CHANGE + CHANGE_GROWTH * smallness) / mode->shape);
    }
    return vmin(width, (INTEGRAND_CHANGE + relief) / vmax(rate, splat(at->mode[at->cause].shape)));
}

/* Adds a panel's moments, and returns its integral. `log_end` is the log integrand at its end but for -H, and
 * `log_last` gets the whole of it at the earliest node. */
INLINE vec add_panel_moments(const fw_modes_at *at, vec end, vec width, vec log_end, modes_pass *pass,
                             vec *log_last) {
    vec u[NODES], mass[NODES], integral = {0};
    vec(*score)[NODES] = (vec(*)[NODES])pass->scores;
    for (int n = 0; n < NODES; n++) {
        u[n] = end - width * NODE[n];
        mass[n] = log_end - width * (at->mode[at->cause].shape * NODE[n]);
    }
    for (size_t m = 0; m < at->count; m++)
#pragma GCC unroll 4
        for (int n = 0; n < NODES; n++) {
            vec y = score[2 * m][n] = y_at(u[n], &at->mode[m]);
            mass[n] -= score[2 * m + 1][n] = hazard_from(y, &at->mode[m]);
        }
    *log_last = mass[NODES - 1];
#pragma GCC unroll 4
    for (int n = 0; n < NODES; n++) integral += mass[n] = width * NODE_WEIGHT[n] * vexp(mass[n]);

    for (size_t m = 0; m < at->count; m++) {
        component_slopes moment = pass->moment[m];
        for (int n = 0; n < NODES; n++) {
            vec y = score[2 * m][n];
            component_slopes d = slopes_of_survival(y, score[2 * m + 1][n]);
            if (m == at->cause) add_slopes(&d, splat(1), slopes_of_hazard(y));
            add_slopes(&moment, mass[n], d);
            score[2 * m][n] = d.g, score[2 * m + 1][n] = d.o;
        }
        pass->moment[m] = moment;
    }
    vec *product = pass->products;
    for (size_t i = 0; i < 2 * at->count; i++) {
        vec weighted[NODES];
        for (int n = 0; n < NODES; n++) weighted[n] = mass[n] * score[i][n];
        for (size_t j = 0; j <= i; j++) {
            vec sum = {0};
#pragma GCC unroll 8
            for (int n = 0; n < NODES; n++) sum += weighted[n] * score[j][n];
            *product++ += sum;
        }
    }
    return integral;
}

/* The log integrand is concave, so once it is negligible it stays so. It is taken relative to a bound on it.
 */
INLINE void add_span_of_one_cause(const fw_modes_at *at, vec u, vec width, vec weight, modes_pass *pass) {
    const fw_component *own = &at->mode[at->cause];
    size_t size = 2 * at->count;
    memset(pass->moment, 0, at->count * sizeof *pass->moment);
    memset(pass->products, 0, triangle(size) * sizeof(vec));
    trim_span(at, &u, &width);
    vec survived = total_hazard(at, u - width);
    vec integral = {0}, done = {0}, highest = splat(-INFINITY), depth = {0};
    for (int panel = 0; any(less(splat(0), width)); panel++) {
        if (panel == MAX_PANELS) {
            pass->value = splat(-INFINITY);
            return;
        }
        vec step = vmin(width, panel_width(at, u - done, depth)), log_last;
        integral += add_panel_moments(at, u - done, step, survived - own->shape * done, pass, &log_last);
        highest = vmax(highest, log_last);
        depth = highest - log_last;
        width = keep(less(depth, splat(NEGLIGIBLE)), width - step);
        done += step;
    }
    vec log_integral = choose(less(splat(0), integral), vlog(integral), splat(-INFINITY));
    pass->value += weight * (y_at(u, own) + (own->log_shape - own->intercept) - survived + log_integral);

    vec *mean = pass->scores, inverse = 1 / integral;
    for (size_t m = 0; m < at->count; m++) {
        add_slopes(&pass->sum[m], weight * inverse, pass->moment[m]);
        mean[2 * m] = pass->moment[m].g * inverse, mean[2 * m + 1] = pass->moment[m].o * inverse;
    }
    for (size_t i = 0, k = 0; i < size; i++)
        for (size_t j = 0; j <= i; j++, k++)
            pass->covariance[k] += weight * (pass->products[k] * inverse - mean[i] * mean[j]);
}

static modes_pass begin_modes_pass(size_t count, void *work) {
    modes_pass pass = {.sum = work};
    pass.covariance = (vec *)(pass.sum + count);
    pass.moment = (component_slopes *)(pass.covariance + triangle(2 * count));
    pass.products = (vec *)(pass.moment + count);
    pass.scores = pass.products + triangle(2 * count);
    memset(work, 0, (size_t)((char *)pass.moment - (char *)work));
    return pass;
}

static double add_modes(const fw_term_list *terms, size_t first, size_t end, const fw_modes_at *at,
                        double sign, void *work, double *gradient, double *information) {
    modes_pass pass = begin_modes_pass(at->count, work);
    for (size_t i = first; i < end; i += LANES) {
        vec u = load(terms->u + i), width = load(terms->width + i), weight = sign * load(terms->weight + i);
        if (terms->form != FW_SPAN)
            add_joint_survival(at, u, weight, &pass);
        else if (at->cause == FW_ANY_CAUSE)
            add_span_of_any_cause(at, u, width, weight, &pass);
        else
            add_span_of_one_cause(at, u, width, weight, &pass);
        if (terms->form == FW_DENSITY) add_cause_hazard(at, u, weight, &pass);
    }
    size_t size = 2 * at->count;
    for (size_t m = 0, g = 0, o = 1; m < at->count; m++, g += 2, o += 2) {
        gradient[g] += sum_of(pass.sum[m].g);
        gradient[o] += sum_of(pass.sum[m].o);
        information[g * size + g] -= sum_of(pass.sum[m].gg);
        information[o * size + g] -= sum_of(pass.sum[m].go);
        information[o * size + o] -= sum_of(pass.sum[m].oo);
    }
    for (size_t i = 0, k = 0; terms->form == FW_SPAN && i < size; i++)
        for (size_t j = 0; j <= i; j++) information[i * size + j] -= sum_of(pass.covariance[k++]);
    return sum_of(pass.value);
}
