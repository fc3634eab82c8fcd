/* The linear map between the coefficients of a source's basis and those of the columns as given. */
#pragma once

#include "regression/source.h"

/* Turns coefficients of the basis into those of the columns as given, in the caller's order. */
void fw_to_given_columns(const fw_design_source *source, double *coefficients);

/* The reverse. */
void fw_from_given_columns(const fw_design_source *source, double *coefficients);

/* Turns the weights of a sum of the given columns' coefficients into those of the same sum in the basis. */
void fw_weights_in_basis(const fw_design_source *source, double *weights);

/* Marks the given columns that have a real share in a direction of the basis, which it overwrites. */
void fw_mark_involved(const fw_design_source *source, double *direction, double least_share,
                      double *involved);

/* These only reorder a vector. */
void fw_to_callers_order(const fw_design_source *source, double *x);
void fw_to_solvers_order(const fw_design_source *source, double *x);

/* The plain factor with the same codes, whose effects make up for centring this one's values; or null. */
const fw_factor *fw_parent_of(const fw_design *design, const fw_factor *factor);

/* The given effect for a unit of an eliminated one. The map changes those in no other way. */
static inline double fw_eliminated_unit(const fw_design_source *s) {
    return s->design.factor_count ? s->basis.inverse_spread[fw_column_count(&s->design)] : 1;
}
