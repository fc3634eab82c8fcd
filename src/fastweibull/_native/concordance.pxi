# Harrell's concordance. Part of core.pyx.

cdef extern from "nonparametric/concordance.h" nogil:
    ctypedef struct fw_predicted_lives:
        size_t count
        const double *time
        const double *predicted
        const double *weight
        const double *entry

    ctypedef struct fw_pairs:
        double concordant, discordant, tied

    c.fw_outcome fw_count_pairs(const fw_predicted_lives *lives, fw_pairs *pairs)


def count_pairs(time, predicted, weight, entry):
    """Returns the fields of fw_pairs. See fw_predicted_lives."""
    cdef size_t count = len(time)
    if count >> 32:
        raise MemoryError("There are too many rows to sort.")
    cdef fw_predicted_lives lives = fw_predicted_lives(count, reals(time, count), reals(predicted, count),
                                                       reals(weight, count), reals(entry, count))
    cdef fw_pairs pairs
    cdef c.fw_outcome outcome
    with nogil:
        hold_float_environment()
        outcome = fw_count_pairs(&lives, &pairs)
    if outcome:
        raise MemoryError("There is not enough memory to sort the rows.")
    return pairs.concordant, pairs.discordant, pairs.tied
