#include "data/sample.h"

#include <math.h>

static bool note_fault(fw_tally *tally, fw_fault fault, size_t rows) {
    if (!tally->fault.kind) tally->fault = fault;
    if (tally->fault.kind == fault.kind && tally->fault.role == fault.role) tally->alike_faults += rows;
    return false;
}

static fw_fault fault_in(fw_role role, fw_fault_kind kind) { return (fw_fault){kind, role, 0}; }

static fw_fault check_present(const fw_sample *sample, const double cell[]) {
    if (fw_has(sample, FW_MASK) && cell[FW_MASK] != 0) return fault_in(FW_MASK, FW_MISSING);
    for (fw_role role = FW_LOWER; role < FW_MASK; role++)
        if (fw_has(sample, role) && isnan(cell[role])) return fault_in(role, FW_MISSING);
    return (fw_fault){0};
}

static fw_fault assemble(const fw_sample *sample, const double cell[], fw_row *row) {
    *row = (fw_row){
        .lower = cell[FW_LOWER],
        .upper = cell[fw_has(sample, FW_UPPER) ? FW_UPPER : FW_LOWER],
        .weight = fw_has(sample, FW_WEIGHT) ? cell[FW_WEIGHT] : 1,
        .entry = fw_has(sample, FW_ENTRY) ? cell[FW_ENTRY] : -INFINITY,
        .right_truncation = fw_has(sample, FW_RIGHT_TRUNCATION) ? cell[FW_RIGHT_TRUNCATION] : INFINITY,
    };
    if (fw_has(sample, FW_FLAG)) {
        if (cell[FW_FLAG] != 0 && cell[FW_FLAG] != 1) return fault_in(FW_FLAG, FW_NOT_A_FLAG);
        if ((cell[FW_FLAG] == 1) != sample->flag_means_exact) row->upper = INFINITY;
    }
    if (row->weight < 0) return fault_in(FW_WEIGHT, FW_NEGATIVE);
    if (isinf(row->weight)) return fault_in(FW_WEIGHT, FW_INFINITE);
    return (fw_fault){0};
}

static fw_fault check_bounds(const fw_sample *sample, const fw_row *row) {
    bool bounded = fw_has(sample, FW_UPPER);
    if (row->lower == INFINITY || (row->lower == -INFINITY && !bounded))
        return fault_in(FW_LOWER, FW_INFINITE);
    if (row->upper == -INFINITY) return fault_in(FW_UPPER, FW_INFINITE);
    if (row->lower > row->upper) return fault_in(FW_LOWER, FW_BOUNDS_REVERSED);
    if (row->lower < 0 && isfinite(row->lower) && sample->floor >= 0) return fault_in(FW_LOWER, FW_NEGATIVE);
    if (row->upper <= sample->floor || (row->lower == 0 && sample->zeros == FW_ZEROS_FORBIDDEN))
        return fault_in(bounded ? FW_UPPER : FW_LOWER, FW_NOT_ABOVE_FLOOR);
    return (fw_fault){0};
}

static fw_fault check_window(const fw_sample *sample, const fw_row *row) {
    if (row->entry < 0 && isfinite(row->entry) && sample->floor >= 0) return fault_in(FW_ENTRY, FW_NEGATIVE);
    if (row->entry >= row->right_truncation) return fault_in(FW_ENTRY, FW_WINDOW_EMPTY);
    if (row->right_truncation <= sample->floor) return fault_in(FW_RIGHT_TRUNCATION, FW_NOT_ABOVE_FLOOR);

    /* A value may equal its truncation point; an interval must overlap the window. */
    bool exact = row->lower == row->upper;
    bool has_exit_time = exact || (row->upper == INFINITY && isfinite(row->lower));
    if (has_exit_time ? row->lower < row->entry : row->upper <= row->entry)
        return fault_in(FW_ENTRY, FW_BEFORE_ENTRY);
    if (exact ? row->lower > row->right_truncation : row->lower >= row->right_truncation)
        return fault_in(FW_RIGHT_TRUNCATION, FW_AFTER_RIGHT_TRUNCATION);
    return (fw_fault){0};
}

bool fw_screen_row(const fw_sample *sample, const double cell[FW_COLUMNS], size_t index, fw_row *row,
                   fw_tally *tally) {
    fw_fault fault = check_present(sample, cell);
    if (fault.kind && sample->drop_missing) {
        bool has_weight = fw_has(sample, FW_WEIGHT) && cell[FW_WEIGHT] >= 0 && cell[FW_WEIGHT] < INFINITY;
        tally->missing += has_weight ? cell[FW_WEIGHT] : 1;
        return false;
    }
    if (!fault.kind) fault = assemble(sample, cell, row);
    if (!fault.kind) {
        if (row->weight == 0) return false;
        if (row->lower == 0 && row->upper == 0) {
            if (sample->zeros == FW_ZEROS_SET_APART) {
                tally->zeros += row->weight;
                return false;
            }
            if (sample->zeros == FW_ZEROS_REPLACED) row->lower = row->upper = sample->zero_replacement;
        }
        fault = check_bounds(sample, row);
    }
    if (!fault.kind) fault = check_window(sample, row);
    if (fault.kind) {
        fault.row = index;
        return note_fault(tally, fault, 1);
    }

    if (row->lower == 0 && row->upper > 0 && row->upper < INFINITY) row->lower = -INFINITY;
    /* Surviving to the floor is certain, so the row counts but says nothing. */
    if (row->upper == INFINITY && row->lower <= sample->floor) {
        tally->right += row->weight;
        return false;
    }
    return true;
}

void fw_merge_tally(fw_tally *into, const fw_tally *later) {
    into->exact += later->exact;
    into->right += later->right;
    into->left += later->left;
    into->interval += later->interval;
    into->zeros += later->zeros;
    into->missing += later->missing;
    if (later->fault.kind) note_fault(into, later->fault, later->alike_faults);
}

size_t fw_thinning_step(size_t rows, size_t wanted) {
    /* A step prime to 2, 3 and 5 cannot lock on to the usual periods: 2, 10, 24, 60, 144. */
    size_t step = (rows + wanted - 1) / wanted;
    while (step > 3 && !(step % 2 && step % 3 && step % 5)) step++;
    return step;
}

fw_column fw_thin_column(fw_column column, size_t step) {
    if (!column.data) return column;
    column.data += column.stride * (ptrdiff_t)(step / 2);
    column.stride *= (ptrdiff_t)step;
    return column;
}

fw_sample fw_thin(const fw_sample *sample, size_t rows) {
    fw_sample thin = *sample;
    if (sample->rows <= rows) return thin;
    size_t step = fw_thinning_step(sample->rows, rows);
    thin.rows = sample->rows / step;
    for (fw_role role = FW_LOWER; role < FW_COLUMNS; role++)
        thin.column[role] = fw_thin_column(sample->column[role], step);
    return thin;
}
