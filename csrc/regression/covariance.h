/*
 * A regression's covariance, in pieces whose size is linear in the number of eliminated effects.
 *
 * The inverse of an arrow L L' is V = D + U'U, where D inverts the diagonal, and U has a row for each of the
 * other coefficients, the column of the inverse of L'. With M the sum of the scores' outer products, the
 * sandwich V M V is D M D + (U'R + R'U) / 2, where R = 2 U M D + (U M U') U. It has no small-sample factor. A
 * weight is so many equal rows, each with its own score; a cluster's score is the sum of its rows'.
 */
#pragma once

#include "regression/clusters.h"

/* diag(own) + (left' right + right' left) / 2, plus G'G off the diagonal. */
typedef struct {
    size_t size, rank;
    double *own, *left,
        *right;               /* the last two have `rank` rows, and are one matrix unless it is a sandwich */
    fw_cluster_scores scores; /* G is the sorted level scores */
    size_t first_eliminated;  /* the coefficient at which G's columns start */
} fw_factored_covariance;

/* From the information's factor. Returns false for want of memory. Call fw_free_covariance in any case. */
bool fw_invert_information(fw_factored_covariance *v, size_t size, fw_arrow free, const double *factor,
                           bool is_robust);
void fw_free_covariance(fw_factored_covariance *v);

/* The trace of V times the penalty's information: the degrees of freedom that a ridge takes away. */
double fw_degrees_lost(const fw_factored_covariance *v, const fw_design_source *source,
                       const double *coefficients, double *scratch);

/* M is that of v->scores, if they have been gathered, and otherwise the source's matrix, which it overwrites.
 */
bool fw_make_sandwich(fw_factored_covariance *v, fw_design_source *source);

/* Carries it from the source's basis to the columns as given. */
void fw_covariance_to_given_columns(fw_factored_covariance *v, const fw_design_source *source);

double fw_variance(const fw_factored_covariance *v, size_t i);
void fw_write_covariance(const fw_factored_covariance *v, double *whole);
