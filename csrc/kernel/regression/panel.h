/* Reading rows and their covariates into a panel. The rows are judged as those of any fit are, by read_block.
 */
#pragma once

#include "kernel/rows/block.h"
#include "kernel/rows/spans.h"

#define PANEL_UNROLL 4 /* a panel's vectors come in multiples of this */
#define PANEL_VECTORS (FW_PANEL_ROWS / LANES)

_Static_assert(FW_PANEL_ROWS <= FW_BLOCK_ROWS && FW_PANEL_ROWS <= UINT8_MAX + 1, "a panel is too long");

INLINE size_t panel_vectors(size_t rows) {
    return (rows + PANEL_UNROLL * LANES - 1) / (PANEL_UNROLL * LANES) * PANEL_UNROLL;
}

INLINE void fill(double *values, size_t first, size_t end, double value) {
    for (size_t i = first; i < end; i++) values[i] = value;
}

INLINE void pad_panel(double *values, size_t rows) {
    fill(values, rows, panel_vectors(rows) * LANES, values[rows - 1]);
}

/* Writes (x - centre) * inverse_spread, and returns whether every x is finite. */
INLINE bool copy_standardised(const char *from, ptrdiff_t stride, size_t vectors, double centre,
                              double inverse_spread, double *to) {
    vbits not_finite = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++, from += LANES * stride) {
        vec x;
        if (stride == sizeof(double))
            memcpy(&x, from, sizeof x);
        else
            x = load_strided(from, stride);
        not_finite |= (vbits)(x - x);
        store(to + i * LANES, (x - centre) * inverse_spread);
    }
    return all(equal((vec)not_finite, splat(0)));
}

static bool read_covariate(const fw_column *column, size_t first, size_t rows, double centre,
                           double inverse_spread, double *to) {
    const char *from = column->data + (ptrdiff_t)first * column->stride;
    size_t vectors = panel_vectors(rows);
    if (column->type != FW_F64 || rows != vectors * LANES) {
        convert(column, from, rows, to);
        pad_panel(to, rows);
        from = (const char *)to;
    } else if (column->stride != sizeof(double)) {
        return copy_standardised(from, column->stride, vectors, centre, inverse_spread, to);
    }
    return copy_standardised(from, sizeof(double), vectors, centre, inverse_spread, to);
}

/* Whether two columns lie side by side in a matrix that is stored by rows. */
INLINE bool are_neighbours(const fw_column *a, const fw_column *b) {
    return a->data && a->type == FW_F64 && b->type == FW_F64 && a->stride == b->stride &&
           b->data == a->data + sizeof(double);
}

/* As read_covariate for columns j and j + 1 of a full panel, with half as many loads. */
static bool read_neighbours(const fw_column *column, size_t first, const fw_basis *basis, size_t j,
                            double *restrict to_a, double *restrict to_b) {
    const ptrdiff_t stride = column->stride;
    const char *from = column->data + (ptrdiff_t)first * stride;
    const double centre_a = basis->centre[j], inverse_spread_a = basis->inverse_spread[j];
    const double centre_b = basis->centre[j + 1], inverse_spread_b = basis->inverse_spread[j + 1];
    vbits not_finite = {0};
#pragma GCC unroll 2
    for (size_t i = 0; i < PANEL_VECTORS; i++, from += LANES * stride) {
        vec a, b;
        load_strided_pairs(from, stride, &a, &b);
        not_finite |= (vbits)(a - a) | (vbits)(b - b);
        store(to_a + i * LANES, (a - centre_a) * inverse_spread_a);
        store(to_b + i * LANES, (b - centre_b) * inverse_spread_b);
    }
    return all(equal((vec)not_finite, splat(0)));
}

static void standardise(const fw_panel *panel, double *column, double centre, double inverse_spread) {
    copy_standardised((const char *)column, sizeof(double), panel->vectors, centre, inverse_spread, column);
}

/* Forward substitution, for all the rows at once. */
static void orthonormalise(const fw_design *d, const double *factor, fw_panel *panel) {
    for (size_t j = 0; j < fw_stored_columns(d); j++) {
        const double *row = factor + j * fw_input_count(d);
        double *x = fw_panel_column(d, panel, j);
        for (size_t k = fw_first_of_matrix(d, j); k < j; k++) {
            const double *earlier = fw_panel_column(d, panel, k);
            for (size_t i = 0; i < panel->vectors; i++)
                store(x + i * LANES, vector_at(x, i) - row[k] * vector_at(earlier, i));
        }
        standardise(panel, x, 0, 1 / row[j]);
    }
}

static void change_basis(const fw_design *d, const fw_basis *basis, fw_panel *panel) {
    if (basis->factor) {
        orthonormalise(d, basis->factor, panel);
        return;
    }
    for (size_t j = 0; j < fw_stored_columns(d); j++)
        standardise(panel, fw_panel_column(d, panel, j), basis->centre[j], basis->inverse_spread[j]);
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        size_t j = fw_input_of(d, f);
        if (f->values.data)
            standardise(panel, fw_panel_values(d, panel, f), basis->centre[j], basis->inverse_spread[j]);
    }
}

/* Returns whether every code is that of a level. Any other is read as 0. */
static bool read_codes(const fw_factor *f, size_t first, size_t rows, uint32_t *restrict to) {
    _Alignas(vec) double codes[FW_PANEL_ROWS];
    convert(&f->codes, f->codes.data + (ptrdiff_t)first * f->codes.stride, rows, codes);
    pad_panel(codes, rows);
    vmask are_levels = every_lane();
    for (size_t i = 0; i < panel_vectors(rows); i++) {
        vec code = vector_at(codes, i);
        vmask is_level = at_most(splat(0), code) & less(code, splat((double)f->levels));
        are_levels &= is_level;
        typedef int32_t lane_codes __attribute__((vector_size(4 * LANES)));
        lane_codes whole = __builtin_convertvector(keep(is_level, code), lane_codes);
        memcpy(to + i * LANES, &whole, sizeof whole);
    }
    return all(are_levels);
}

static bool read_factors(const fw_design *d, const fw_basis *basis, size_t first, size_t rows,
                         fw_panel *panel) {
    bool is_sound = true;
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        size_t j = fw_input_of(d, f);
        is_sound &= read_codes(f, first, rows, fw_panel_codes(d, panel, f));
        if (f->values.data)
            is_sound &= read_covariate(&f->values, first, rows, basis ? basis->centre[j] : 0,
                                       basis ? basis->inverse_spread[j] : 1, fw_panel_values(d, panel, f));
    }
    return is_sound;
}

/* A missing code counts as NaN, and one beyond the levels as infinite. */
static double input_at(const fw_design *d, size_t input, size_t row) {
    if (input < fw_column_count(d)) return cell_of(&d->columns[input], row);
    if (input == fw_input_count(d)) return cell_of(&d->offset, row);
    const fw_factor *f = &d->factors[input - fw_column_count(d)];
    double code = cell_of(&f->codes, row), value = cell_of(&f->values, row);
    return !(code >= 0) ? NAN : code < (double)f->levels ? value : value + INFINITY;
}

/* Masks the rows that miss a covariate, if such rows are to be dropped, and notes any other bad cell. */
static void judge_covariates(const fw_design *d, size_t first, size_t rows, double *mask, fw_bad_cell *bad) {
    for (size_t i = 0; i < rows; i++) {
        size_t culprit = SIZE_MAX;
        mask[i] = cell_of(&d->sample.column[FW_MASK], first + i);
        for (size_t j = fw_input_count(d) + 1; j--;) {
            double x = input_at(d, j, first + i);
            if (!isfinite(x)) culprit = j;
            if (isnan(x) && d->sample.drop_missing) mask[i] = 1;
        }
        if (culprit == SIZE_MAX || (mask[i] != 0 && d->sample.drop_missing)) continue;
        if (!bad->rows++) bad->row = first + i, bad->column = culprit;
    }
}

INLINE fw_sample rows_from(const fw_sample *sample, size_t first, size_t rows) {
    fw_sample part = *sample;
    part.rows = rows;
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        if (fw_has(sample, role)) part.column[role].data += (ptrdiff_t)first * part.column[role].stride;
    return part;
}

/* read_block packs the rows that stay, and does not say which they were. */
static void find_origins(const fw_sample *part, fw_panel *panel) {
    fw_tally ignored = {0};
    for (size_t i = 0, kept = 0; i < part->rows; i++) {
        double cells[FW_COLUMNS];
        for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
            cells[role] = cell_of(&part->column[role], i);
        if (fw_screen_row(part, cells, i, &(fw_row){0}, &ignored)) panel->origin[kept++] = (uint8_t)i;
    }
}

static void pack(const fw_panel *panel, double *column) {
    for (size_t i = 0; i < panel->rows; i++) column[i] = column[panel->origin[i]];
    pad_panel(column, panel->rows);
}

static void pack_factors(const fw_design *d, fw_panel *panel) {
    for (const fw_factor *f = d->factors; f != fw_factors_end(d); f++) {
        uint32_t *codes = fw_panel_codes(d, panel, f);
        for (size_t i = 0; i < panel->vectors * LANES; i++)
            codes[i] = i < panel->rows ? codes[panel->origin[i]] : codes[i - 1];
        if (f->values.data) pack(panel, fw_panel_values(d, panel, f));
    }
}

INLINE void pad_stretch(const fw_panel *panel, fw_stretch *s) {
    fill(s->weight, panel->rows, panel->vectors * LANES, 0);
    pad_panel(s->end, panel->rows);
    pad_panel(s->log_width, panel->rows);
}

INLINE void set_stretch(fw_stretch *s, const fw_panel *panel, size_t i, vec from, vec to, vec offset) {
    vmask live = less(vmax(from, splat(0)), to) & less(to, splat(INFINITY));
    store(s->weight + i * LANES, keep(live, vector_at(panel->weight, i)));
    store(s->end + i * LANES, choose(live, vlog(to) - offset, vector_at(panel->time, i)));
    store(s->log_width + i * LANES, choose(live, log_width(from, to, 0), splat(INFINITY)));
}

static void take_stretches(const block *b, const double *offset, fw_panel *panel) {
    for (size_t i = 0; i < b->vectors; i++) {
        vec lower = vector_at(b->lower, i), entry = vector_or(b->entry, i, 0), o = vector_or(offset, i, 0);
        vec limit = vector_or(b->right_truncation, i, INFINITY);
        set_stretch(&panel->survived, panel, i, entry, lower, o);
        if (panel->has_interval)
            set_stretch(&panel->interval, panel, i, vmax(lower, entry), vmin(upper_at(b, i), limit), o);
        if (panel->has_window) set_stretch(&panel->window, panel, i, entry, limit, o);
    }
    pad_stretch(panel, &panel->survived);
    if (panel->has_interval) pad_stretch(panel, &panel->interval);
    if (panel->has_window) pad_stretch(panel, &panel->window);
}

INLINE bool is_right_censored_only(const fw_panel *panel) {
    return !(panel->has_entry || panel->has_interval || panel->has_window);
}

INLINE void take_logs(const block *b, const double *offset, bool ordinary, fw_panel *restrict panel,
                      fw_design_tally *tally) {
    vec exact_weight = {0}, exact_log = {0}, failing = {0};
#pragma GCC unroll 2
    for (size_t i = 0; i < b->vectors; i++) {
        vec x = vector_at(b->lower, i), w = vector_or(b->weight, i, 1), exact = w * vector_or(b->exact, i, 1);
        vmask fails = less(splat(0), exact);
        if (!ordinary && b->upper) {
            x = choose(less(splat(0), x), x, vector_at(b->upper, i));
            fails = less(splat(0), w) & less(vector_at(b->upper, i), splat(INFINITY));
        }
        vec u = ordinary ? vlog_ratio_of_normals(x, splat(1)) : vlog(x);
        exact_weight += exact;
        exact_log += exact * u;
        failing += keep(fails, splat(1));
        store(panel->weight + i * LANES, w);
        store(panel->exact + i * LANES, exact);
        store(panel->time + i * LANES, u - vector_or(offset, i, 0));
    }
    panel->exact_weight = sum_of(exact_weight);
    panel->exact_log = sum_of(exact_log);
    tally->failing_rows += sum_of(failing);
}

static void take_times(const block *b, const double *offset, fw_panel *panel, fw_design_tally *tally) {
    if (b->least_positive >= DBL_MIN)
        take_logs(b, offset, true, panel, tally);
    else
        take_logs(b, offset, false, panel, tally);
    fill(panel->weight, panel->rows, panel->vectors * LANES, 0);
    fill(panel->exact, panel->rows, panel->vectors * LANES, 0);
    pad_panel(panel->time, panel->rows);
    panel->has_entry = b->entry;
    panel->has_window = b->right_truncation;
    panel->has_interval = b->upper || (b->right_truncation && b->exact);
    if (!is_right_censored_only(panel)) take_stretches(b, offset, panel);
}

static void read_panel(const fw_design *d, const fw_basis *basis, size_t first, fw_panel *panel,
                       fw_design_tally *tally) {
    size_t rows = d->sample.rows - first < FW_PANEL_ROWS ? d->sample.rows - first : FW_PANEL_ROWS;
    double *offset = d->offset.data ? panel->columns[d->scale_columns] : NULL;
    bool is_finite = !offset || read_covariate(&d->offset, first, rows, 0, 1, offset);
    for (size_t j = 0; j < fw_stored_columns(d); j++) {
        double *x = fw_panel_column(d, panel, j);
        if (fw_is_intercept(d, j)) {
            fill(x, 0, FW_PANEL_ROWS, 1);
        } else if (basis && rows == FW_PANEL_ROWS && j + 1 < fw_stored_columns(d) &&
                   are_neighbours(&d->columns[j], &d->columns[j + 1])) {
            is_finite &=
                read_neighbours(&d->columns[j], first, basis, j, x, fw_panel_column(d, panel, j + 1));
            j++;
        } else {
            is_finite &= read_covariate(&d->columns[j], first, rows, basis ? basis->centre[j] : 0,
                                        basis ? basis->inverse_spread[j] : 1, x);
        }
    }
    is_finite &= read_factors(d, basis, first, rows, panel);

    fw_sample part = rows_from(&d->sample, first, rows);
    double mask[FW_PANEL_ROWS];
    if (!is_finite) {
        judge_covariates(d, first, rows, mask, &tally->bad_cell);
        part.column[FW_MASK] = (fw_column){(const char *)mask, sizeof *mask, FW_F64};
    }
    block b;
    bool was_sound = !tally->rows.fault.kind;
    read_block(&part, 0, rows, &b, &tally->rows);
    if (was_sound && tally->rows.fault.kind) tally->rows.fault.row += first;

    panel->rows = tally->rows.fault.kind || tally->bad_cell.rows ? 0 : b.rows;
    panel->vectors = panel_vectors(panel->rows);
    panel->is_whole = panel->rows == rows;
    if (!panel->rows) return;
    if (!panel->is_whole) {
        find_origins(&part, panel);
        for (size_t j = 0; j < fw_stored_columns(d); j++) pack(panel, fw_panel_column(d, panel, j));
        if (offset) pack(panel, offset);
        pack_factors(d, panel);
    }
    take_times(&b, offset, panel, tally);
    if (basis && basis->factor) orthonormalise(d, basis->factor, panel);
}

INLINE void widen_range(const fw_panel *panel, const double *x, double *sum, double *least, double *most) {
    lane_range range = range_by_lane(x, panel->vectors, -INFINITY);
    vec even = {0}, odd = {0};
    for (size_t i = 0; i < panel->vectors; i += 2) {
        even += vector_at(panel->weight, i) * vector_at(x, i);
        odd += vector_at(panel->weight, i + 1) * vector_at(x, i + 1);
    }
    *sum += sum_of(even + odd);
    *least = min_of(vmin(range.low, splat(*least)));
    *most = max_of(vmax(range.high, splat(*most)));
}

static bool read_another_column(const fw_column *column, size_t first, size_t rows, const fw_panel *panel,
                                double *to, double range[3]) {
    if (!read_covariate(column, first, rows, 0, 1, to)) return false;
    if (!panel->rows) return true;
    if (!panel->is_whole) pack(panel, to);
    widen_range(panel, to, &range[0], &range[1], &range[2]);
    return true;
}
