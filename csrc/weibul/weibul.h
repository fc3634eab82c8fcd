/* The procedure of the forestry program WEIBUL: its starts, its fall-backs and its condition codes. */
#pragma once

#include "weibul/quasilinearization.h"

typedef struct {
    int code;              /* 0: the model asked for; 1: two parameters in place of three; 2: no fit */
    fw_attempt three, two; /* the last attempt at each model that was tried */
} fw_weibul_result;

/* The first `exact_rows` rows are exact, and any others censored. The box bounds the location too. */
fw_outcome fw_weibul(const fw_source *source, size_t exact_rows, const fw_box *box, bool with_location,
                     fw_weibul_result *result);
