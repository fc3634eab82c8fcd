/* Where a regression gets its sums: from panels that it keeps, from rows read on threads, or from elsewhere.
 */
#pragma once

#include "kernel/regression/sums.h"
#include "numeric/arrow.h"
#include "runtime/outcome.h"
#include "runtime/threads.h"

/* Makes the pass on every part of the data and merges the sums; false stops the work. */
typedef bool (*fw_remote_pass)(void *context, fw_design_pass pass, const fw_basis *basis,
                               const double *coefficients, fw_design_sums *sums);

typedef struct {
    fw_design design; /* the rows; or, with `remote`, a small selection to start from */
    fw_team team;
    fw_remote_pass remote; /* optional */
    double ridge;          /* optional; see ridge.h */

    /* fw_open_design sets the rest. */
    const fw_design_kernel *kernel;
    fw_basis basis;
    fw_design_sums *sums; /* of the last pass */
    double *vector,
        *matrix; /* its terms, by the solver's coefficients; not after FW_RANGES. The matrix is an arrow */
    double *penalty; /* with a ridge: its arrow in the basis */
    size_t *places;  /* with factors: from fw_find_places */
    double *scratch; /* with factors or a ridge: room for a vector, or for the coefficients by level */
    double *room_for_factor;
    char *panels; /* null unless they are kept */
    size_t panel_bytes;
    fw_design_tally kept_tally;
    void *memory;
    void *parts; /* the tasks' sums, kept between passes since fresh pages are slow */
} fw_design_source;

typedef enum { FW_KEEP_IF_SMALL, FW_KEEP_WITH_SPARE_COLUMN, FW_KEEP_NOTHING } fw_keeping;

/* Starts with the columns as they are. Call fw_close_design whatever the outcome. */
fw_outcome fw_open_design(fw_design_source *source, fw_keeping keeping);
void fw_close_design(fw_design_source *source);

/* Goes back to the columns as they are. */
fw_outcome fw_reopen_design(fw_design_source *source);

/* Opens a copy of a source that has a spare column, with that as the last column of X. */
fw_outcome fw_open_widened(const fw_design_source *source, const fw_column *columns, fw_design_source *wider);

/* Call after setting the centres and spreads, and again after setting the factor. */
void fw_update_panels(fw_design_source *source);

/* Both steps at once, on a source that was just opened. */
void fw_adopt_basis(fw_design_source *source, const fw_basis *basis);

/* One pass. Returns FW_OK, FW_BAD_DATA, FW_EMPTY, or what cut it short. The thread count changes no bit. */
fw_outcome fw_sum_design(fw_design_source *source, fw_design_pass pass, const double *coefficients);

/* Adds the sums of later rows. */
void fw_merge_design_sums(const fw_design *design, fw_design_pass pass, fw_design_sums *into,
                          const fw_design_sums *later);

/* The solver's coefficients as the kernels take them, which may be in the source's scratch. */
const double *fw_coefficients_by_level(const fw_design_source *source, const double *coefficients);

static inline fw_arrow fw_arrow_of(const fw_design *d) {
    return (fw_arrow){fw_design_size(d), fw_eliminated(d)};
}

/* The last pass's element of the matrix's diagonal. */
static inline double fw_diagonal_at(const fw_design_source *s, size_t i) {
    return s->matrix[fw_arrow_pivot(fw_arrow_of(&s->design), i)];
}

/* A panel on a cache line of its own. Free `memory`. */
fw_panel *fw_new_panel(const fw_design *design, void **memory);

static inline size_t fw_panel_count(const fw_design *design) {
    return (design->sample.rows + FW_PANEL_ROWS - 1) / FW_PANEL_ROWS;
}

static inline fw_panel *fw_kept_panel(const fw_design_source *source, size_t index) {
    return (fw_panel *)(source->panels + index * source->panel_bytes);
}
