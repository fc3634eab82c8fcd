#include "mle/equations.h"

#include <math.h>

fw_outcome fw_equations_at(const fw_source *source, const double parameters[FW_PARAMETERS], fw_equations *e) {
    return fw_equations_in_units(source, FW_WEIBULL, parameters, 1, e);
}

fw_outcome fw_equations_in_units(const fw_source *source, fw_family family,
                                 const double parameters[FW_PARAMETERS], double unit, fw_equations *e) {
    double shape = parameters[FW_SHAPE], scale = parameters[FW_SCALE];
    fw_point at = {.location = parameters[FW_LOCATION], .reference = scale, .shape = shape, .family = family};
    fw_sums sums;
    fw_outcome outcome = fw_sum(source, FW_LIKELIHOOD_WITH_LOCATION, &at, &sums);
    if (outcome) return outcome;

    /*
     * The pass's coordinates are log(shape), shape log(scale / reference) and log(reference), where the
     * reference falls as the location rises. These are their first and second derivatives.
     */
    double q = unit / scale;
    const double first[FW_COORDINATES][FW_PARAMETERS] = {
        {1 / shape, 0, 0}, {0, shape * q, shape * q}, {0, 0, -q}};
    const double second[FW_COORDINATES][FW_PARAMETERS][FW_PARAMETERS] = {
        {{-1 / (shape * shape)}},
        {{0, q, q}, {q, -shape * q * q, 0}, {q, 0, shape * q * q}},
        {{0}, {0}, {0, 0, -q * q}},
    };
    const fw_likelihood *l = &sums.likelihood;
    *e = (fw_equations){.loglik = l->value};
    for (int k = 0; k < FW_COORDINATES; k++) {
        for (int i = 0; i < FW_PARAMETERS; i++) {
            e->gradient[i] += l->gradient[k] * first[k][i];
            for (int j = 0; j < FW_PARAMETERS; j++) {
                e->hessian[i][j] += l->gradient[k] * second[k][i][j];
                for (int m = 0; m < FW_COORDINATES; m++)
                    e->hessian[i][j] +=
                        first[k][i] * (k < m ? l->hessian[k][m] : l->hessian[m][k]) * first[m][j];
            }
        }
    }
    for (int i = 0; family != FW_WEIBULL && i < FW_PARAMETERS; i++)
        e->gradient[FW_LOCATION] = e->hessian[i][FW_LOCATION] = e->hessian[FW_LOCATION][i] = NAN;
    return FW_OK;
}
