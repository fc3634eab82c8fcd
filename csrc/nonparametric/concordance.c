/* Time runs backward, while a Fenwick tree holds the weight at risk for each rank of prediction. */
#include "nonparametric/concordance.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "nonparametric/sort.h"

typedef struct {
    size_t ranks, rows;
    double total, *tree; /* indexed by rank, from 1 */
    double *at_rank;
} risk_set;

static void change(risk_set *set, size_t rank, double weight) {
    set->rows = weight > 0 ? set->rows + 1 : set->rows - 1;
    set->total += weight;
    set->at_rank[rank] += weight;
    for (; rank <= set->ranks; rank += rank & -rank) set->tree[rank] += weight;
}

static void add_pairs(const risk_set *set, size_t rank, double weight, fw_pairs *pairs) {
    if (!set->rows) return; /* the sums may hold the rounding of rows that have left */
    double below = 0, tied = set->at_rank[rank];
    for (rank--; rank; rank &= rank - 1) below += set->tree[rank];
    pairs->concordant += weight * fmax(set->total - below - tied, 0);
    pairs->discordant += weight * fmax(below, 0);
    pairs->tied += weight * fmax(tied, 0);
}

/* Each row's number rides in the place of its weight. */
static void sort_rows(const double *values, size_t count, fw_exit *sorted, fw_exit *scratch) {
    for (size_t i = 0; i < count; i++) sorted[i] = (fw_exit){values[i], (double)i};
    fw_sort_exits(sorted, count, scratch);
}

static size_t row_of(const fw_exit *sorted, size_t place) { return (size_t)sorted[place].weight; }

static size_t rank_rows(const fw_exit *sorted, size_t count, uint32_t *rank) {
    uint32_t ranks = 0;
    for (size_t i = 0; i < count; i++) {
        ranks += !i || sorted[i].time != sorted[i - 1].time;
        rank[row_of(sorted, i)] = ranks;
    }
    return ranks;
}

/* Whether a row is ever at risk. A failure at the moment of entry is still paired with those that are. */
static bool is_ever_at_risk(const fw_predicted_lives *lives, size_t row) {
    return !lives->entry || lives->entry[row] < lives->time[row];
}

static void sweep(const fw_predicted_lives *lives, const fw_exit *exits, const fw_exit *entries,
                  const uint32_t *rank, risk_set *set, fw_pairs *pairs) {
    const double *weight = lives->weight;
    size_t entered = lives->entry ? lives->count : 0;
    for (size_t end = lives->count, first; end; end = first) {
        double time = exits[end - 1].time;
        for (first = end; first && exits[first - 1].time == time; first--) {
            size_t row = row_of(exits, first - 1);
            if (weight[row] < 0 && is_ever_at_risk(lives, row)) change(set, rank[row], -weight[row]);
        }
        for (; entered && entries[entered - 1].time >= time; entered--) {
            size_t row = row_of(entries, entered - 1);
            if (is_ever_at_risk(lives, row)) change(set, rank[row], -fabs(weight[row]));
        }
        for (size_t i = first; i < end; i++) {
            size_t row = row_of(exits, i);
            if (weight[row] > 0) add_pairs(set, rank[row], weight[row], pairs);
        }
        for (size_t i = first; i < end; i++) {
            size_t row = row_of(exits, i);
            if (weight[row] > 0 && is_ever_at_risk(lives, row)) change(set, rank[row], weight[row]);
        }
    }
}

fw_outcome fw_count_pairs(const fw_predicted_lives *lives, fw_pairs *pairs) {
    size_t count = lives->count;
    *pairs = (fw_pairs){0};
    if (!count) return FW_OK;
    fw_exit *exits = malloc((lives->entry ? 3 : 2) * count * sizeof *exits);
    uint32_t *rank = malloc(count * sizeof *rank);
    double *sums = calloc(2 * (count + 1), sizeof *sums);
    bool has_memory = exits && rank && sums;
    if (has_memory) {
        fw_exit *scratch = exits + count, *entries = scratch + count;
        sort_rows(lives->predicted, count, exits, scratch);
        risk_set set = {.ranks = rank_rows(exits, count, rank), .tree = sums, .at_rank = sums + count + 1};
        sort_rows(lives->time, count, exits, scratch);
        if (lives->entry) sort_rows(lives->entry, count, entries, scratch);
        sweep(lives, exits, entries, rank, &set, pairs);
    }
    free(exits);
    free(rank);
    free(sums);
    return has_memory ? FW_OK : FW_NO_MEMORY;
}
