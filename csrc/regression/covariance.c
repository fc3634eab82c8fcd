#include "regression/covariance.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/cholesky.h"
#include "regression/basis.h"
#include "regression/ridge.h"

bool fw_invert_information(fw_factored_covariance *v, size_t size, fw_arrow free, const double *factor,
                           bool is_robust) {
    size_t rank = free.size - free.diagonal;
    double *own = calloc(size * (1 + (1 + is_robust) * rank), sizeof *own);
    *v = (fw_factored_covariance){.size = size, .rank = rank, .own = own};
    if (!own) return false;
    v->left = own + size;
    v->right = v->left + is_robust * rank * size;
    for (size_t i = 0; i < free.diagonal; i++) own[i] = 1 / factor[i] / factor[i];
    for (size_t k = 0; k < rank; k++) {
        v->left[k * size + free.diagonal + k] = 1;
        fw_arrow_solve_transposed(free, factor, free.diagonal + k + 1, v->left + k * size);
    }
    return true;
}

void fw_free_covariance(fw_factored_covariance *v) {
    fw_close_cluster_scores(&v->scores);
    free(v->own);
    v->own = NULL;
}

double fw_degrees_lost(const fw_factored_covariance *v, const fw_design_source *s, const double *b,
                       double *scratch) {
    size_t last = v->size - 1;
    double lost = 0;
    for (size_t i = 0; i < fw_eliminated(&s->design); i++)
        lost += exp(2 * b[last]) * s->penalty[i] * v->own[i];
    for (size_t k = 0; k < v->rank; k++) {
        const double *u = v->left + k * v->size;
        for (size_t j = 0; j < last; j++) scratch[j] = u[j] + b[j] * u[last];
        scratch[last] = b[last];
        lost += 2 * fw_penalty_at(s, scratch);
    }
    return lost;
}

/* Writes the part of M that lies in an arrow. The scores are sorted. */
static void sum_over_clusters(const fw_cluster_scores *s, fw_arrow a, double *products) {
    memset(products, 0, fw_arrow_cells(a) * sizeof *products);
    for (size_t c = 0; c < s->clusters; c++) {
        const double *u = s->dense + c * s->width;
        for (size_t i = 0; i < s->width; i++) {
            double *row = products + fw_arrow_row(a, a.diagonal + i) + a.diagonal;
            for (size_t j = 0; j <= i; j++) row[j] += u[i] * u[j];
        }
    }
    for (size_t k = 0; k < s->filled; k++) {
        fw_level_score entry = s->by_level[k];
        size_t effect = fw_effect_of(s, entry);
        const double *u = s->dense + fw_cluster_of(s, entry) * s->width;
        products[effect] += entry.score * entry.score;
        for (size_t i = 0; i < s->width; i++)
            products[fw_arrow_row(a, a.diagonal + i) + effect] += u[i] * entry.score;
    }
}

/* Where the level scores of the cluster that starts at `first` end, and the key of that cluster's effect 0.
 */
static size_t end_of_cluster(const fw_cluster_scores *s, size_t first, uint64_t *base) {
    *base = s->by_level[first].key - fw_effect_of(s, s->by_level[first]);
    while (first < s->filled && s->by_level[first].key - *base < s->eliminated) first++;
    return first;
}

/* Adds the rest of M u: that between different eliminated effects, which meet in a cluster. */
static void add_between_levels(const fw_cluster_scores *s, const double *u, double *product) {
    const fw_level_score *g = s->by_level;
    for (size_t first = 0, end; first < s->filled; first = end) {
        uint64_t base;
        end = end_of_cluster(s, first, &base);
        double sum = 0;
        for (size_t k = first; k < end; k++) sum += g[k].score * u[g[k].key - base];
        for (size_t k = first; k < end; k++)
            product[g[k].key - base] += g[k].score * (sum - g[k].score * u[g[k].key - base]);
    }
}

bool fw_make_sandwich(fw_factored_covariance *v, fw_design_source *s) {
    fw_arrow a = fw_arrow_of(&s->design);
    double *product = malloc(a.size * sizeof *product);
    if (!product) return false;
    fw_sort_level_scores(&v->scores);
    if (v->scores.dense) sum_over_clusters(&v->scores, a, s->matrix);
    for (size_t k = 0; k < v->rank; k++) {
        double *r = v->right + k * a.size;
        fw_arrow_multiply(a, s->matrix, v->left + k * a.size, product);
        add_between_levels(&v->scores, v->left + k * a.size, product);
        for (size_t i = 0; i < a.diagonal; i++) r[i] = 2 * product[i] * v->own[i];
        for (size_t l = 0; l < v->rank; l++) {
            const double *u = v->left + l * a.size;
            size_t length = a.diagonal + l + 1; /* U is triangular */
            double middle = fw_arrow_dot(a, product, u, length);
            for (size_t i = 0; i < length; i++) r[i] += middle * u[i];
        }
    }
    for (size_t k = 0; k < v->scores.filled; k++)
        v->scores.by_level[k].score *= v->own[fw_effect_of(&v->scores, v->scores.by_level[k])];
    for (size_t i = 0; i < a.diagonal; i++) v->own[i] *= s->matrix[i] * v->own[i];
    free(product);
    return true;
}

void fw_covariance_to_given_columns(fw_factored_covariance *v, const fw_design_source *s) {
    size_t eliminated = fw_eliminated(&s->design);
    double unit = fw_eliminated_unit(s);
    for (size_t i = 0; i < eliminated; i++) v->own[i] = v->own[i] * unit * unit;
    fw_to_callers_order(s, v->own);
    for (size_t k = 0; k < v->rank * (v->right == v->left ? 1 : 2); k++)
        fw_to_given_columns(s, v->left + k * v->size);
    for (size_t k = 0; k < v->scores.filled; k++) v->scores.by_level[k].score *= unit;
    v->first_eliminated = eliminated ? s->places[0] : 0;
}

/* Rounding can take a sandwich's variance of 0 below it. */
double fw_variance(const fw_factored_covariance *v, size_t i) {
    double sum = v->own[i];
    for (size_t k = 0; k < v->rank; k++) sum += v->left[k * v->size + i] * v->right[k * v->size + i];
    return fabs(sum);
}

void fw_write_covariance(const fw_factored_covariance *v, double *whole) {
    size_t size = v->size;
    for (size_t i = 0; i < size; i++) {
        double *row = memset(whole + i * size, 0, i * sizeof *whole);
        for (size_t k = 0; k < v->rank; k++) {
            const double *left = v->left + k * size, *right = v->right + k * size;
            double a = left[i] / 2, b = right[i] / 2;
            for (size_t j = 0; (a != 0 || b != 0) && j < i; j++) row[j] += a * right[j] + b * left[j];
        }
        row[i] = fw_variance(v, i);
    }
    const fw_level_score *g = v->scores.by_level;
    double *corner = whole + v->first_eliminated * (size + 1);
    for (size_t first = 0, end; first < v->scores.filled; first = end) {
        uint64_t base;
        end = end_of_cluster(&v->scores, first, &base);
        for (size_t k = first; k < end; k++)
            for (size_t l = first; l < k; l++)
                corner[(g[k].key - base) * size + (g[l].key - base)] += g[k].score * g[l].score;
    }
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < i; j++) whole[j * size + i] = whole[i * size + j];
}
