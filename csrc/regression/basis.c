#include "regression/basis.h"

#include <math.h>
#include <string.h>

void fw_to_callers_order(const fw_design_source *s, double *x) {
    if (!s->places) return;
    size_t size = fw_design_size(&s->design);
    memcpy(s->scratch, x, size * sizeof *x);
    for (size_t i = 0; i < size; i++) x[s->places[i]] = s->scratch[i];
}

void fw_to_solvers_order(const fw_design_source *s, double *x) {
    if (!s->places) return;
    size_t size = fw_design_size(&s->design);
    memcpy(s->scratch, x, size * sizeof *x);
    for (size_t i = 0; i < size; i++) x[i] = s->scratch[s->places[i]];
}

const fw_factor *fw_parent_of(const fw_design *d, const fw_factor *f) {
    for (const fw_factor *g = d->factors; f->values.data && g != f; g++) {
        bool is_same = g->codes.data == f->codes.data && g->codes.stride == f->codes.stride &&
                       g->codes.type == f->codes.type && g->levels == f->levels &&
                       g->is_on_shape == f->is_on_shape;
        bool spans = f->has_reference || !g->has_reference || fw_has_intercept(d, f->is_on_shape);
        if (is_same && spans && !g->values.data) return g;
    }
    return NULL;
}

static size_t intercept_beside(const fw_design *d, const fw_factor *f) {
    return f->is_on_shape ? fw_scale_size(d) : d->scale_effects;
}

/* Adds a multiple of each level's slope to its parent's effect. A reference level's is the intercept less the
 * rest. */
static void shift_parent(const fw_design *d, const fw_factor *f, double multiple, double *x) {
    if (multiple == 0) return;
    const fw_factor *parent = fw_parent_of(d, f);
    const double *slopes = x + fw_first_effect(d, f);
    double *effects = x + fw_first_effect(d, parent), at_reference = 0;
    if (parent->has_reference && !f->has_reference)
        x[intercept_beside(d, f)] += at_reference = multiple * slopes[0];
    for (size_t level = f->has_reference || parent->has_reference; level < f->levels; level++)
        effects[level - parent->has_reference] += multiple * slopes[level - f->has_reference] - at_reference;
}

/* The transpose of shift_parent. */
static void shift_weights(const fw_design *d, const fw_factor *f, double multiple, double *a) {
    if (multiple == 0) return;
    const fw_factor *parent = fw_parent_of(d, f);
    double *of_slopes = a + fw_first_effect(d, f), total = 0;
    const double *of_effects = a + fw_first_effect(d, parent);
    for (size_t level = f->has_reference || parent->has_reference; level < f->levels; level++) {
        of_slopes[level - f->has_reference] += multiple * of_effects[level - parent->has_reference];
        total += of_effects[level - parent->has_reference];
    }
    if (parent->has_reference && !f->has_reference)
        of_slopes[0] += multiple * (a[intercept_beside(d, f)] - total);
}

static void scale_effects(const fw_design *d, const fw_factor *f, double by, double *x) {
    for (size_t k = 0; by != 1 && k < fw_effect_count(f); k++) x[fw_first_effect(d, f) + k] *= by;
}

static void undo_factor(const fw_design_source *s, double *x) {
    const double *factor = s->basis.factor;
    size_t inputs = fw_input_count(&s->design);
    x += s->design.scale_effects;
    for (size_t i = fw_column_count(&s->design); factor && i--;) {
        x[i] /= factor[i * inputs + i];
        for (size_t j = fw_first_of_matrix(&s->design, i); j < i; j++) x[j] -= factor[i * inputs + j] * x[i];
    }
}

static void undo_units(const fw_design_source *s, double *x) {
    const fw_design *d = &s->design;
    double *b = x + d->scale_effects;
    for (size_t j = 0; j < fw_column_count(d); j++) {
        b[j] *= s->basis.inverse_spread[j];
        if (s->basis.centre[j] != 0) b[fw_first_of_matrix(d, j)] -= s->basis.centre[j] * b[j];
    }
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        scale_effects(d, f, s->basis.inverse_spread[fw_input_of(d, f)], x);
        shift_parent(d, f, -s->basis.centre[fw_input_of(d, f)], x);
    }
}

void fw_to_given_columns(const fw_design_source *source, double *coefficients) {
    undo_factor(source, coefficients);
    undo_units(source, coefficients);
    fw_to_callers_order(source, coefficients);
}

void fw_from_given_columns(const fw_design_source *s, double *x) {
    const fw_design *d = &s->design;
    size_t columns = fw_column_count(d), inputs = fw_input_count(d);
    fw_to_solvers_order(s, x);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        shift_parent(d, f, s->basis.centre[fw_input_of(d, f)], x);
        scale_effects(d, f, 1 / s->basis.inverse_spread[fw_input_of(d, f)], x);
    }
    x += d->scale_effects;
    for (size_t j = 0; j < columns; j++) {
        if (s->basis.centre[j] != 0) x[fw_first_of_matrix(d, j)] += s->basis.centre[j] * x[j];
        x[j] /= s->basis.inverse_spread[j];
    }
    const double *factor = s->basis.factor;
    for (size_t i = 0; factor && i < columns; i++) {
        for (size_t j = fw_first_of_matrix(d, i); j < i; j++) x[j] += factor[i * inputs + j] * x[i];
        x[i] *= factor[i * inputs + i];
    }
}

void fw_weights_in_basis(const fw_design_source *s, double *a) {
    const fw_design *d = &s->design;
    size_t columns = fw_column_count(d), inputs = fw_input_count(d);
    fw_to_solvers_order(s, a);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        shift_weights(d, f, -s->basis.centre[fw_input_of(d, f)], a);
        scale_effects(d, f, s->basis.inverse_spread[fw_input_of(d, f)], a);
    }
    a += d->scale_effects;
    for (size_t j = 0; j < columns; j++)
        a[j] = (a[j] - s->basis.centre[j] * a[fw_first_of_matrix(d, j)]) * s->basis.inverse_spread[j];
    const double *factor = s->basis.factor;
    for (size_t i = 0; factor && i < columns; i++) {
        for (size_t j = fw_first_of_matrix(d, i); j < i; j++) a[i] -= factor[i * inputs + j] * a[j];
        a[i] /= factor[i * inputs + i];
    }
}

void fw_mark_involved(const fw_design_source *s, double *direction, double least_share, double *involved) {
    const fw_design *d = &s->design;
    size_t size = fw_design_size(d);
    undo_factor(s, direction);
    double largest = 0;
    for (size_t j = 0; j < size; j++) largest = fmax(largest, fabs(direction[j]));
    undo_units(s, direction);
    for (size_t j = 0; j < fw_column_count(d); j++)
        direction[d->scale_effects + j] /= s->basis.inverse_spread[j];
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++)
        scale_effects(d, f, 1 / s->basis.inverse_spread[fw_input_of(d, f)], direction);
    for (size_t j = 0; j < size; j++)
        involved[j] = fabs(direction[j]) > least_share * largest ? copysign(1, direction[j]) : 0;
    fw_to_callers_order(s, involved);
}
