#include "regression/ridge.h"

#include <math.h>
#include <string.h>

#include "regression/basis.h"

void fw_set_penalty(fw_design_source *s) {
    if (!s->ridge) return;
    const fw_design *d = &s->design;
    fw_arrow a = fw_arrow_of(d);
    size_t first = fw_has_intercept(d, false), end = fw_scale_size(d);
    memset(s->penalty, 0, fw_arrow_cells(a) * sizeof *s->penalty);
    for (size_t i = 0; i < a.diagonal; i++)
        s->penalty[i] = s->ridge * fw_eliminated_unit(s) * fw_eliminated_unit(s);
    for (size_t i = a.diagonal; i < end; i++) {
        double *row = s->penalty + fw_arrow_row(a, i);
        row[i] = 1;
        fw_to_given_columns(s, row);
        for (size_t j = 0; j < end; j++) row[j] *= j < first ? 0 : s->ridge;
        fw_weights_in_basis(s, row);
    }
}

/* Leaves P b in the source's scratch. */
double fw_penalty_at(const fw_design_source *s, const double *b) {
    if (!s->ridge) return 0;
    fw_arrow a = fw_arrow_of(&s->design);
    fw_arrow_multiply(a, s->penalty, b, s->scratch);
    return exp(2 * b[a.size - 1]) * fw_arrow_dot(a, b, s->scratch, a.size) / 2;
}

/* The Jacobian takes db and d log shape to d(shape b) = shape (db + b d log shape). */
void fw_penalise_sums(fw_design_source *s, const double *b) {
    if (!s->ridge) return;
    fw_arrow a = fw_arrow_of(&s->design);
    size_t last = a.size - 1;
    double penalty = fw_penalty_at(s, b), square = exp(2 * b[last]),
           *of_shape = s->matrix + fw_arrow_row(a, last);
    for (size_t i = 0; i < fw_arrow_row(a, last); i++) s->matrix[i] += square * s->penalty[i];
    for (size_t j = 0; j < last; j++) {
        s->vector[j] -= square * s->scratch[j];
        of_shape[j] += square * s->scratch[j];
    }
    s->vector[last] -= 2 * penalty;
    of_shape[last] += 2 * penalty;
    s->sums->value -= penalty;
}
