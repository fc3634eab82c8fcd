#include "weibul/quasilinearization.h"

#include <string.h>

#include "mle/estimate.h"

#define MOST_ITERATIONS 200
#define MOST_HALVINGS 30
#define SOLVED_RESIDUAL 1e-20

/* Relative steps. A large sample cannot reach SOLVED_RESIDUAL, and a flat one reaches it too soon. */
#define ROUNDING_STEP 1e-12
#define SETTLED_STEP 1e-9

/* Wingo's P. */
static double residual(const fw_equations *e, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) sum += e->gradient[i] * e->gradient[i];
    return sum;
}

/* Finds Newton's step by elimination, and returns whether the Hessian is negative definite. */
static bool newton_step(fw_equations e, int count, double step[]) {
    bool concave = true;
    for (int k = 0; k < count; k++) {
        concave &= e.hessian[k][k] < 0;
        for (int i = k + 1; i < count; i++) {
            double factor = e.hessian[i][k] / e.hessian[k][k];
            e.gradient[i] -= factor * e.gradient[k];
            for (int j = k; j < count; j++) e.hessian[i][j] -= factor * e.hessian[k][j];
        }
    }
    for (int k = count - 1; k >= 0; k--) {
        for (int j = k + 1; j < count; j++) e.gradient[k] += e.hessian[k][j] * step[j];
        step[k] = -e.gradient[k] / e.hessian[k][k];
    }
    return concave;
}

static bool is_inside(const fw_box *box, int count, const double parameters[], fw_attempt *attempt) {
    for (int i = 0; i < count; i++) {
        if (!(parameters[i] < box->least[i] || parameters[i] > box->most[i])) continue;
        attempt->ending = FW_BLOCKED;
        attempt->parameter = i;
        attempt->at_most = parameters[i] > box->most[i];
        return false;
    }
    return true;
}

/* Shortens the step until it stays in the box and reduces P. FW_NOT_CONVERGED if none does. */
static fw_outcome advance(const fw_source *source, const fw_box *box, int count, const double step[],
                          fw_equations *e, fw_attempt *attempt) {
    double fraction = 1, trial[FW_PARAMETERS];
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++, fraction /= 2) {
        for (int i = 0; i < FW_PARAMETERS; i++) trial[i] = attempt->parameters[i] + fraction * step[i];
        if (!is_inside(box, count, trial, attempt)) continue;
        fw_equations next;
        fw_outcome outcome = fw_equations_at(source, trial, &next);
        if (outcome) return outcome;
        if (!(residual(&next, count) < residual(e, count))) continue;
        memcpy(attempt->parameters, trial, sizeof trial);
        *e = next;
        return FW_OK;
    }
    return FW_NOT_CONVERGED;
}

fw_outcome fw_quasilinearize(const fw_source *source, const fw_box *box, int count, fw_attempt *attempt) {
    double *at = attempt->parameters;
    for (int i = 0; i < count; i++) at[i] = fw_clamp(at[i], box->least[i], box->most[i]);
    fw_equations e;
    fw_outcome outcome = fw_equations_at(source, at, &e);
    for (int i = 0; !outcome && i < MOST_ITERATIONS; i++) {
        double step[FW_PARAMETERS] = {0};
        bool concave = newton_step(e, count, step);
        double length = fabs(step[FW_SHAPE]) / at[FW_SHAPE] +
                        (fabs(step[FW_SCALE]) + fabs(step[FW_LOCATION])) / at[FW_SCALE];
        attempt->ending = FW_STALLED;
        if (!isfinite(length)) break;

        bool solved = length < (residual(&e, count) < SOLVED_RESIDUAL ? SETTLED_STEP : ROUNDING_STEP);
        if (!solved) outcome = advance(source, box, count, step, &e, attempt);
        if (solved || (outcome == FW_NOT_CONVERGED && length < SETTLED_STEP)) {
            attempt->ending = concave ? FW_SOLVED : FW_SADDLE; /* P vanishes at both */
            return FW_OK;
        }
    }
    return outcome == FW_NOT_CONVERGED ? FW_OK : outcome;
}
