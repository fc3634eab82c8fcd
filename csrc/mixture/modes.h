/*
 * The joint likelihood of known failure modes, and its maximum.
 *
 * Coordinates are the log shape and the log scale of each mode in turn, in the data's units.
 */
#pragma once

#include "mixture/likelihood.h"

typedef struct {
    size_t count;
    fw_terms *terms; /* of the failures by each mode, and last of the rows that have none */
    fw_team team;

    /* Room for one evaluation at a time. */
    fw_component *at;
    double *centre; /* of each mode, relative to the reference of its failures */
    void *work;
} fw_modes;

/* Leaves each of `terms` empty, for fw_make_terms. Call fw_release_modes whatever the outcome. */
fw_outcome fw_allocate_modes(size_t count, fw_modes *modes);
void fw_release_modes(fw_modes *modes);

/* Fills in `at` from at->x. */
fw_outcome fw_modes_loglik(fw_modes *modes, fw_quadratic *at);

/* Moves the coordinates to a maximum. FW_OK only if it is distinct, and no part of a ridge or a plateau. */
fw_outcome fw_fit_modes(fw_modes *modes, double *coordinates, double *loglik, double *covariance);
