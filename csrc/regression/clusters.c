#include "regression/clusters.h"

#include <stdlib.h>

#define FIRST_SLOTS 1024
#define GOLDEN_MULTIPLIER                                                             \
    UINT64_C(0x9e3779b97f4a7c15) /* 2^64 over the golden ratio, for Fibonacci hashing \
                                  */

bool fw_open_cluster_scores(fw_cluster_scores *s, const fw_design *d, size_t clusters) {
    *s = (fw_cluster_scores){
        .clusters = clusters, .eliminated = fw_eliminated(d), .width = fw_design_size(d) - fw_eliminated(d)};
    return (s->dense = calloc(clusters + !clusters, s->width * sizeof *s->dense));
}

void fw_close_cluster_scores(fw_cluster_scores *s) {
    free(s->dense);
    free(s->by_level);
    *s = (fw_cluster_scores){0};
}

/* The key's slot, or the empty one that it would take. The number of slots is a power of 2. */
static fw_level_score *find_slot(fw_level_score *table, size_t slots, uint64_t key) {
    size_t i = (size_t)(key * GOLDEN_MULTIPLIER >> (64 - __builtin_ctzll(slots)));
    while (table[i].key && table[i].key != key) i = (i + 1) & (slots - 1);
    return table + i;
}

static bool grow(fw_cluster_scores *s) {
    size_t slots = s->slots ? 2 * s->slots : FIRST_SLOTS;
    fw_level_score *table = calloc(slots, sizeof *table);
    if (!table) return false;
    for (size_t i = 0; i < s->slots; i++)
        if (s->by_level[i].key) *find_slot(table, slots, s->by_level[i].key) = s->by_level[i];
    free(s->by_level);
    s->by_level = table;
    s->slots = slots;
    return true;
}

static bool add_score(fw_cluster_scores *s, size_t cluster, size_t coefficient, double score) {
    if (coefficient >= s->eliminated) {
        s->dense[cluster * s->width + coefficient - s->eliminated] += score;
        return true;
    }
    if (4 * s->filled >= 3 * s->slots && !grow(s)) return false;
    uint64_t key = 1 + (uint64_t)cluster * s->eliminated + coefficient;
    fw_level_score *slot = find_slot(s->by_level, s->slots, key);
    s->filled += !slot->key;
    *slot = (fw_level_score){key, slot->score + score};
    return true;
}

/* `cluster` starts at the panel's first row. */
static bool add_panel(const fw_design *d, fw_panel *panel, double of_row[2][FW_PANEL_ROWS],
                      const int64_t *cluster, fw_cluster_scores *s) {
    size_t columns = fw_column_count(d), stored = fw_stored_columns(d);
    for (size_t i = 0; i < panel->rows; i++) {
        size_t own = (size_t)cluster[fw_origin_of(panel, i)];
        double *u = s->dense + own * s->width + (d->scale_effects - s->eliminated);
        for (size_t j = 0; j < columns; j++)
            u[j] += of_row[j >= d->scale_columns][i] * (j < stored ? fw_panel_column(d, panel, j)[i] : 1);
        for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
            size_t level = fw_panel_codes(d, panel, f)[i];
            double score = of_row[f->is_on_shape][i] * (f->values.data ? fw_panel_values(d, panel, f)[i] : 1);
            if (level >= f->has_reference &&
                !add_score(s, own, fw_first_effect(d, f) + level - f->has_reference, score))
                return false;
        }
    }
    return true;
}

fw_outcome fw_add_cluster_scores(const fw_design_source *s, const double *coefficients,
                                 const int64_t *cluster, fw_cluster_scores *scores) {
    const fw_design *d = &s->design;
    const double *by_level = fw_coefficients_by_level(s, coefficients);
    size_t panels = fw_panel_count(d);
    void *memory;
    fw_panel *panel = fw_new_panel(d, &memory);
    fw_outcome outcome = panel ? FW_OK : FW_NO_MEMORY;
    for (size_t index = 0; !outcome && index < panels; index++) {
        double of_row[2][FW_PANEL_ROWS];
        s->kernel->read(d, &s->basis, index * FW_PANEL_ROWS, panel, &(fw_design_tally){0});
        s->kernel->score(d, panel, by_level, of_row);
        if (!add_panel(d, panel, of_row, cluster + index * FW_PANEL_ROWS, scores)) outcome = FW_NO_MEMORY;
        if (s->team.proceed && !s->team.proceed(s->team.context, index + 1, panels)) outcome = FW_INTERRUPTED;
    }
    free(memory);
    return outcome;
}

bool fw_merge_cluster_scores(fw_cluster_scores *into, const fw_cluster_scores *other,
                             const int64_t *cluster) {
    for (size_t c = 0; c < other->clusters; c++)
        for (size_t j = 0; j < other->width; j++)
            into->dense[(size_t)cluster[c] * into->width + j] += other->dense[c * other->width + j];
    for (size_t i = 0; i < other->slots; i++) {
        fw_level_score entry = other->by_level[i];
        if (entry.key && !add_score(into, (size_t)cluster[fw_cluster_of(other, entry)],
                                    fw_effect_of(other, entry), entry.score))
            return false;
    }
    return true;
}

static int compare_keys(const void *one, const void *other) {
    uint64_t a = ((const fw_level_score *)one)->key, b = ((const fw_level_score *)other)->key;
    return (a > b) - (a < b);
}

void fw_sort_level_scores(fw_cluster_scores *s) {
    for (size_t i = 0, next = 0; i < s->slots; i++)
        if (s->by_level[i].key) s->by_level[next++] = s->by_level[i];
    s->slots = s->filled;
    if (s->filled) qsort(s->by_level, s->filled, sizeof *s->by_level, compare_keys);
}
