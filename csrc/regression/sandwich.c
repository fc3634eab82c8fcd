#include "regression/sandwich.h"

#include <stdlib.h>
#include <string.h>

#include "numeric/sandwich.h"

fw_outcome fw_add_cluster_scores(const fw_design_source *s, const double *coefficients,
                                 const int64_t *cluster, double *scores) {
    const fw_design *d = &s->design;
    size_t size = fw_design_size(d), stored = fw_stored_columns(d), panels = fw_panel_count(d);
    void *memory;
    fw_panel *panel = fw_new_panel(d, &memory);
    fw_outcome outcome = panel ? FW_OK : FW_NO_MEMORY;
    for (size_t index = 0; !outcome && index < panels; index++) {
        double of_row[2][FW_PANEL_ROWS];
        s->kernel->read(d, &s->basis, index * FW_PANEL_ROWS, panel, &(fw_design_tally){0});
        s->kernel->score(d, panel, coefficients, of_row);
        for (size_t i = 0; i < panel->rows; i++) {
            double *u = scores + (size_t)cluster[index * FW_PANEL_ROWS + fw_origin_of(panel, i)] * size;
            for (size_t j = 0; j < size; j++)
                u[j] += of_row[j >= d->scale_columns][i] * (j < stored ? fw_panel_column(d, panel, j)[i] : 1);
        }
        if (s->team.proceed && !s->team.proceed(s->team.context, index + 1, panels)) outcome = FW_INTERRUPTED;
    }
    free(memory);
    return outcome;
}

static fw_outcome sum_over_clusters(const fw_design_source *s, const double *coefficients,
                                    const fw_regression_options *options, double *products) {
    size_t size = fw_design_size(&s->design);
    double *scores = calloc(options->clusters, size * sizeof *scores);
    fw_outcome outcome =
        scores ? fw_add_cluster_scores(s, coefficients, options->cluster, scores) : FW_NO_MEMORY;
    memset(products, 0, size * size * sizeof *products);
    for (size_t c = 0; !outcome && c < options->clusters; c++) {
        const double *u = scores + c * size;
        for (size_t i = 0; i < size; i++)
            for (size_t j = 0; j <= i; j++) products[i * size + j] += u[i] * u[j];
    }
    free(scores);
    return outcome;
}

fw_outcome fw_make_robust(fw_design_source *s, const double *coefficients,
                          const fw_regression_options *options, double *covariance) {
    size_t size = fw_design_size(&s->design);
    double *products = s->sums->terms + size;
    fw_outcome outcome = options->cluster ? sum_over_clusters(s, coefficients, options, products)
                                          : fw_sum_design(s, FW_SCORE_PRODUCTS, coefficients);
    if (outcome) return outcome;
    double *work = malloc(size * size * sizeof *work);
    if (!work) return FW_NO_MEMORY;
    fw_sandwich(covariance, products, size, work);
    free(work);
    return FW_OK;
}
