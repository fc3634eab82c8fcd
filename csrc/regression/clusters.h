/* Each cluster's sum of its rows' gradients, by the solver's coefficients. */
#pragma once

#include "regression/source.h"

/* A cluster's sum for one eliminated effect. The key is 1 + cluster * eliminated + effect, or 0 in an empty
 * slot. */
typedef struct {
    uint64_t key;
    double score;
} fw_level_score;

typedef struct {
    size_t clusters, eliminated, width;
    double *dense; /* for each cluster, `width` sums: those of the coefficients that are not eliminated */
    fw_level_score *by_level; /* a hash table, since few clusters meet every level */
    size_t slots, filled;
} fw_cluster_scores;

/* Returns false for want of memory. Call fw_close_cluster_scores in any case. */
bool fw_open_cluster_scores(fw_cluster_scores *scores, const fw_design *design, size_t clusters);
void fw_close_cluster_scores(fw_cluster_scores *scores);

/* The rows must be known to be sound. */
fw_outcome fw_add_cluster_scores(const fw_design_source *source, const double *coefficients,
                                 const int64_t *cluster, fw_cluster_scores *scores);

/* Adds the scores of other rows, whose cluster c is cluster[c] here. Returns false for want of memory. */
bool fw_merge_cluster_scores(fw_cluster_scores *into, const fw_cluster_scores *other, const int64_t *cluster);

/* Ends the hashing: the filled slots come first, in the order of their keys. */
void fw_sort_level_scores(fw_cluster_scores *scores);

static inline size_t fw_cluster_of(const fw_cluster_scores *s, fw_level_score entry) {
    return (size_t)((entry.key - 1) / s->eliminated);
}
static inline size_t fw_effect_of(const fw_cluster_scores *s, fw_level_score entry) {
    return (size_t)((entry.key - 1) % s->eliminated);
}
