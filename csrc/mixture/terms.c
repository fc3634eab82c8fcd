#include "mixture/terms.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "mle/estimate.h"
#include "nonparametric/sort.h"
#include "runtime/dispatch.h"

#define GROUP_GROWTH 0.125 /* a merged term has at most this share of the terms beyond it */

static const fw_term_form FORM[FW_TERM_KINDS] = {FW_DENSITY, FW_SPAN, FW_SURVIVAL, FW_SURVIVAL, FW_SPAN};

/* Room for `count` terms and their padding. */
static bool allocate_list(fw_term_kind kind, size_t count, fw_term_list *list) {
    *list = (fw_term_list){.form = FORM[kind]};
    size_t room = count + FW_MOST_LANES;
    if (!(list->u = malloc(3 * room * sizeof(double)))) return false;
    list->weight = list->u + room;
    list->width = list->weight + room;
    return true;
}

static void append(fw_term_list *list, double u, double width, double weight) {
    list->u[list->count] = u;
    list->width[list->count] = width;
    list->weight[list->count++] = weight;
}

static void pad_list(fw_term_list *list) {
    for (size_t i = list->count; list->count && i % FW_MOST_LANES; i++)
        list->u[i] = list->u[i - 1], list->width[i] = list->width[i - 1], list->weight[i] = 0;
}

/* Whether the row has a term of this kind, and its ends. Only a span has a `from` that is not 0. */
static bool ends_of(const fw_row *row, fw_term_kind kind, double *from, double *to) {
    double entry = fw_max(row->entry, 0), lower = fw_max(row->lower, entry);
    double upper = fw_min(row->upper, row->right_truncation);
    bool is_exact = row->lower == row->upper;
    *from = 0;
    switch (kind) {
        case FW_EXACT: return *to = lower, is_exact;
        case FW_INTERVALS: return *from = lower, *to = upper, !is_exact && upper < INFINITY;
        case FW_RUNNING: return *to = lower, upper == INFINITY && lower > 0;
        case FW_ENTRIES: return *to = entry, row->right_truncation == INFINITY && entry > 0;
        default: return *from = entry, *to = row->right_truncation, *to < INFINITY;
    }
}

/* Fills the list with the terms of one kind, in order, with `to` in place of u. */
static bool list_terms(const fw_row *rows, size_t count, fw_term_kind kind, fw_exit *keys,
                       fw_term_list *list) {
    /* A key's weight is its row's index. The sort is stable, so two of them order spans by both ends. */
    size_t found = 0;
    double from, to;
    for (size_t i = 0; i < count; i++)
        if (ends_of(&rows[i], kind, &from, &to))
            keys[found++] = (fw_exit){FORM[kind] == FW_SPAN ? from : to, (double)i};
    if (!allocate_list(kind, found, list)) return false;
    fw_sort_exits(keys, found, keys + count);
    if (FORM[kind] == FW_SPAN) {
        for (size_t i = 0; i < found; i++) ends_of(&rows[(size_t)keys[i].weight], kind, &from, &keys[i].time);
        fw_sort_exits(keys, found, keys + count);
    }
    double last_from = NAN;
    for (size_t i = 0; i < found; i++) {
        const fw_row *row = &rows[(size_t)keys[i].weight];
        ends_of(row, kind, &from, &to);
        if (from == last_from && to == list->u[list->count - 1])
            list->weight[list->count - 1] += row->weight;
        else
            append(list, to, from > 0 ? fw_log_ratio(to, from) : INFINITY, row->weight);
        last_from = from;
    }
    pad_list(list);
    return true;
}

static void take_logs(fw_terms *terms) {
    for (fw_term_kind kind = FW_TERM_KINDS; kind--;)
        if (terms->list[kind].count) terms->reference = terms->list[kind].u[terms->list[kind].count / 2];
    double log_reference = log(terms->reference), heaviest = 0;
    for (fw_term_kind kind = FW_EXACT; kind < FW_TERM_KINDS; kind++) {
        fw_term_list *list = &terms->list[kind];
        fw_active_kernel()->log_ratio(list->u, list->count, terms->reference);
        pad_list(list);
        for (size_t i = 0; kind <= FW_RUNNING && i < list->count; i++) {
            terms->rows += list->weight[i];
            if (kind == FW_RUNNING) continue;
            terms->failures += list->weight[i];
            heaviest = fw_max(heaviest, list->weight[i]);
            if (kind == FW_EXACT) terms->log_jacobian -= list->weight[i] * (list->u[i] + log_reference);
        }
    }
    terms->one_failure = fw_min(heaviest, 1);
}

fw_outcome fw_make_terms(const fw_source *source, fw_terms *terms, fw_tally *tally) {
    *terms = (fw_terms){.team = source->team, .reference = 1};
    size_t room = source->sample.rows + 1;
    if (room > UINT32_MAX) return FW_NO_MEMORY;
    fw_row *rows = malloc(room * sizeof *rows);
    fw_exit *keys = malloc(2 * room * sizeof *keys);
    terms->parts = malloc((room / FW_TASK_TERMS + 1) * sizeof *terms->parts);
    fw_outcome outcome = FW_NO_MEMORY;
    if (rows && keys && terms->parts) {
        size_t count = fw_active_kernel()->gather(&source->sample, 0, source->sample.rows, rows, tally);
        outcome = fw_judge_tally(tally);
        for (fw_term_kind kind = FW_EXACT; !outcome && kind < FW_TERM_KINDS; kind++)
            if (!list_terms(rows, count, kind, keys, &terms->list[kind])) outcome = FW_NO_MEMORY;
    }
    free(rows);
    free(keys);
    if (!outcome) take_logs(terms);
    return outcome;
}

/* Points merge at their mean. Spans have no useful mean, so one of them stands for the group. */
static void merge_group(const fw_term_list *list, size_t first, size_t size, fw_term_list *coarse) {
    double weight = 0, moment = 0;
    for (size_t i = first; i < first + size; i++) {
        weight += list->weight[i];
        moment += list->weight[i] * list->u[i];
    }
    size_t chosen = first + coarse->count * 7919 % size; /* a place that varies, as widths are sorted too */
    append(coarse, list->form == FW_SPAN ? list->u[chosen] : moment / weight, list->width[chosen], weight);
}

static size_t group_size(size_t first, size_t count, size_t most) {
    size_t beyond = first < count - first ? first : count - first;
    size_t size = (size_t)(GROUP_GROWTH * (double)beyond) + 1, largest = (count + most - 1) / most;
    return size < largest ? size : largest;
}

fw_outcome fw_coarsen_terms(const fw_terms *terms, size_t most, fw_terms *coarse) {
    *coarse = *terms;
    memset(coarse->list, 0, sizeof coarse->list);
    coarse->parts = NULL; /* they are too few for tasks */
    for (fw_term_kind kind = FW_EXACT; kind < FW_TERM_KINDS; kind++) {
        const fw_term_list *list = &terms->list[kind];
        size_t groups = 0;
        for (size_t first = 0; first < list->count; groups++) first += group_size(first, list->count, most);
        if (!allocate_list(kind, groups, &coarse->list[kind])) return FW_NO_MEMORY;
        for (size_t first = 0, size; first < list->count; first += size)
            merge_group(list, first, size = group_size(first, list->count, most), &coarse->list[kind]);
        pad_list(&coarse->list[kind]);
    }
    return FW_OK;
}

void fw_release_terms(fw_terms *terms) {
    for (fw_term_kind kind = FW_EXACT; kind < FW_TERM_KINDS; kind++) free(terms->list[kind].u);
    free(terms->parts);
    *terms = (fw_terms){0};
}
