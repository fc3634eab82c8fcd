#include "data/design.h"

#include <stdlib.h>

/* Those of the scale first; then by most levels; then a plain factor before one with values. */
static int compare_factors(const void *one, const void *other) {
    const fw_factor *a = one, *b = other;
    if (a->is_on_shape != b->is_on_shape) return a->is_on_shape ? 1 : -1;
    if (a->levels != b->levels) return a->levels < b->levels ? 1 : -1;
    if (!a->values.data != !b->values.data) return a->values.data ? 1 : -1;
    if (a->has_reference != b->has_reference) return a->has_reference ? 1 : -1;
    return (a->place > b->place) - (a->place < b->place);
}

void fw_set_factors(fw_design *d, fw_factor *factors, size_t count) {
    if (count) qsort(factors, count, sizeof *factors, compare_factors);
    d->factors = factors;
    d->factor_count = count;
    d->scale_effects = d->shape_effects = 0;
    for (fw_factor *f = factors; count--; f++) {
        f->first = d->scale_effects + d->shape_effects;
        *(f->is_on_shape ? &d->shape_effects : &d->scale_effects) += fw_effect_count(f);
    }
}

size_t fw_place_of_input(const fw_design *d, size_t input) {
    if (input == fw_input_count(d)) return fw_design_size(d);
    if (input >= fw_column_count(d)) return d->factors[input - fw_column_count(d)].place;

    /* A column moves past each factor that starts at or before it, which may bring it to another. */
    for (size_t place = input, moved;; place = moved) {
        moved = input;
        for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++)
            if (f->place <= place) moved += fw_effect_count(f);
        if (moved == place) return place;
    }
}

void fw_find_places(const fw_design *d, size_t *places) {
    for (size_t j = 0; j < fw_column_count(d); j++) places[d->scale_effects + j] = fw_place_of_input(d, j);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++)
        for (size_t k = 0; k < fw_effect_count(f); k++) places[fw_first_effect(d, f) + k] = f->place + k;
}
