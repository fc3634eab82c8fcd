#include "mixture/starts.h"

#include <stdlib.h>

#include "mle/estimate.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define QUARTILE_GAP 1.5725    /* between a Weibull's quartiles, in log cumulative hazard */
#define UPPER_QUARTILE 0.32663 /* the log cumulative hazard there */
#define LEAST_GAP 1e-9         /* in u, which keeps a start's shape finite */
#define PEAK_TERMS 16
#define PEAK_STANDARD_ERRORS 4.5
#define EXCESS_RUN_DIVISOR 8 /* the other starts find a component on more than this part of the failures */

static int by_place(const void *a, const void *b) {
    double left = ((const fw_failure *)a)->u, right = ((const fw_failure *)b)->u;
    return (left > right) - (left < right);
}

static double log_hazard_of(double probability) { return log(-log1p(-probability)); }

/* The u by which this share has failed. Beyond the failures it runs parallel to the single Weibull. */
static double quantile(const fw_outline *o, double probability) {
    const fw_failure *low = o->failure, *high = low + o->count - 1;
    if (probability <= low->below || probability >= high->below) {
        const fw_failure *end = probability <= low->below ? low : high;
        return end->u + (log_hazard_of(probability) - log_hazard_of(end->below)) * exp(-o->log_shape);
    }
    while (high - low > 1) {
        const fw_failure *middle = low + (high - low) / 2;
        *(middle->below <= probability ? &low : &high) = middle;
    }
    return low->u + (high->u - low->u) * (probability - low->below) / (high->below - low->below);
}

typedef struct {
    double log_shape, log_scale;
} weibull;

/* The Weibull with the same quartiles as the part of the sample between two probabilities. */
static weibull through_quartiles(const fw_outline *o, double from, double to) {
    double lower = quantile(o, 0.75 * from + 0.25 * to), upper = quantile(o, 0.25 * from + 0.75 * to);
    double spread = fw_max(upper - lower, LEAST_GAP) / QUARTILE_GAP;
    return (weibull){-log(spread), upper - UPPER_QUARTILE * spread};
}

fw_outcome fw_draw_outline(const fw_terms *terms, fw_outline *o) {
    const fw_term_list *running = &terms->list[FW_RUNNING];
    *o = (fw_outline){.rows = terms->rows / terms->one_failure};
    o->failure = malloc((terms->list[FW_EXACT].count + terms->list[FW_INTERVALS].count) * sizeof *o->failure);
    if (!o->failure) return FW_NO_MEMORY;
    for (fw_term_kind kind = FW_EXACT; kind <= FW_INTERVALS; kind++) {
        const fw_term_list *list = &terms->list[kind];
        for (size_t i = 0; i < list->count; i++) {
            double to_middle = kind == FW_EXACT ? 0 : log((1 + exp(-list->width[i])) / 2);
            o->failure[o->count++] =
                (fw_failure){list->u[i] + to_middle, list->weight[i], 0, kind == FW_EXACT};
        }
    }
    if (terms->list[FW_INTERVALS].count) qsort(o->failure, o->count, sizeof *o->failure, by_place);

    /* The half unit keeps the last step short of 1. */
    double spare = fw_max(terms->one_failure / 2, 1e-12 * terms->rows), at_risk = terms->rows + spare;
    size_t left = 0;
    for (fw_failure *f = o->failure; f < o->failure + o->count; at_risk -= f++->weight) {
        for (; left < running->count && running->u[left] < f->u; left++) at_risk -= running->weight[left];
        double step = (1 - o->failing) * f->weight / at_risk;
        f->below = o->failing + step / 2;
        o->failing += step;
    }
    o->last = fw_max(o->failure[o->count - 1].u, running->count ? running->u[running->count - 1] : -INFINITY);

    double lower = quantile(o, 0.25 * o->failing), upper = quantile(o, 0.75 * o->failing);
    double top = log_hazard_of(0.75 * o->failing);
    double spread = fw_max(upper - lower, LEAST_GAP) / (top - log_hazard_of(0.25 * o->failing));
    o->log_shape = -log(spread);
    o->log_scale = upper - top * spread;
    return FW_OK;
}

typedef struct {
    const fw_outline *outline;
    weibull single;
    fw_mixture *start;
    size_t count;
} start_list;

static void add(start_list *list, weibull first, weibull second, double share) {
    if (list->count == FW_MOST_STARTS || !(share > 0 && share < 1)) return;
    list->start[list->count++] = (fw_mixture){
        {first.log_shape, second.log_shape}, {first.log_scale, second.log_scale}, log(share / (1 - share))};
}

static start_list begin(const fw_outline *o, fw_mixture *starts) {
    return (start_list){o, {o->log_shape, o->log_scale}, starts, 0};
}

size_t fw_cure_starts(const fw_outline *o, fw_mixture starts[FW_MOST_STARTS]) {
    const weibull never = {0, INFINITY};
    start_list list = begin(o, starts);
    /* All that can fail have failed; or some have yet to; or nearly all can fail. */
    double some = sqrt(o->failing);
    add(&list, through_quartiles(o, 0, o->failing), never, o->failing);
    add(&list, through_quartiles(o, 0, some), never, some);
    add(&list, list.single, never, 0.9 + 0.1 * o->failing);
    return list.count;
}

/* The probability up to and including failure i. */
static double through(const fw_outline *o, size_t i) {
    return i + 1 < o->count ? (o->failure[i].below + o->failure[i + 1].below) / 2 : o->failing;
}

/* One component takes the early failures, and the other all the rest. */
static void add_splits(start_list *list) {
    static const double SHARES[] = {0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97};
    const fw_outline *o = list->outline;
    for (size_t i = 0; i < COUNT(SHARES); i++) {
        double share = SHARES[i] * o->failing;
        add(list, through_quartiles(o, 0, share), through_quartiles(o, share, 1), share);
    }
}

/* A flatter component beneath a steeper one. */
static void add_backgrounds(start_list *list) {
    static const struct {
        double share, log_ratio, shift;
    } BACKGROUNDS[] = {{0.5, -0.7, 0}, {0.15, -1, 0}, {0.15, -0.7, -2}, {0.15, -0.7, 2}, {0.03, -1.2, -1}};
    weibull single = list->single;
    for (size_t i = 0; i < COUNT(BACKGROUNDS); i++) {
        double share = BACKGROUNDS[i].share, log_ratio = BACKGROUNDS[i].log_ratio;
        weibull flat = {single.log_shape + log_ratio,
                        single.log_scale + BACKGROUNDS[i].shift * exp(-single.log_shape)};
        add(list, flat, (weibull){single.log_shape - share * log_ratio, single.log_scale}, share);
    }
}

/* A component on `size` neighbouring failures, beside the single Weibull. It takes this part of their weight.
 */
static void add_cluster(start_list *list, size_t first, size_t size, double part) {
    const fw_outline *o = list->outline;
    double from = first ? through(o, first - 1) : 0, to = through(o, first + size - 1);
    add(list, through_quartiles(o, from, to), list->single, part * (to - from));
}

static void add_tails(start_list *list) {
    const fw_outline *o = list->outline;
    for (size_t size = 2; size <= o->count / 3 + 1; size = size < 5 ? size + 1 : size * 7 / 4) {
        add_cluster(list, 0, size, 0.8);
        add_cluster(list, o->count - size, size, 0.8);
    }
}

/* Steeper components, evenly spaced across the failures. */
static void add_bumps(start_list *list, double ratio, size_t most) {
    const fw_outline *o = list->outline;
    double shape = exp(o->log_shape), low = o->failure[1].u, high = o->failure[o->count - 1].u;
    double count = fw_clamp(ceil((high - low) * shape * ratio / 2.5), 2, (double)most);
    for (double i = 0.5; i < count; i++) {
        /* Between even steps in u and in rank, since the failures thin out toward the low end. */
        double u = (low + (high - low) * i / count + quantile(o, o->failing * i / count)) / 2;
        double hazard = exp(fw_min(shape * (u - o->log_scale), 3));
        double share = fw_max(hazard * exp(-hazard) / ratio, 2 * o->failure[0].below);
        add(list, (weibull){o->log_shape + log(ratio), u + 0.3 / (shape * ratio)}, list->single, share);
    }
}

/*
 * The run of failures that exceeds one Weibull by the most standard errors, on the scale of square roots,
 * where every count has the same. A narrow component in the thick of a large sample is not the tightest run
 * there. Returns the start if it is a peak, and otherwise null.
 */
static const fw_mixture *add_greatest_excess(start_list *list, const double *expected) {
    const fw_outline *o = list->outline;
    double greatest = 0, part = 0;
    size_t first = 0, length = 0;
    for (size_t size = 3; size <= o->count / EXCESS_RUN_DIVISOR; size = size * 7 / 4)
        for (size_t i = 0, last = size - 1; last < o->count; i++, last++) {
            double gap = expected[last] - expected[i], seen = o->failure[last].below - o->failure[i].below;
            double excess = sqrt(seen) - sqrt(gap);
            if (excess > greatest) greatest = excess, part = 1 - gap / seen, first = i, length = size;
        }
    size_t place = list->count;
    if (length) add_cluster(list, first, length, part);
    bool is_peak = length <= PEAK_TERMS && 2 * greatest * sqrt(o->rows) > PEAK_STANDARD_ERRORS;
    return is_peak && list->count > place ? &list->start[place] : NULL;
}

/* The tightest runs of failures of each length, measured by the probability that one Weibull gives them. */
static void add_tightest(start_list *list, const double *expected) {
    enum { RUNS = 2 };
    const fw_outline *o = list->outline;
    for (size_t size = 3; size <= o->count / 3; size = size * 7 / 4) {
        size_t taken[RUNS];
        for (int run = 0; run < RUNS; run++) {
            double densest = 0;
            for (size_t i = 0, last = size - 1; last < o->count; i++, last++) {
                double gap = expected[last] - expected[i],
                       seen = o->failure[last].below - o->failure[i].below;
                bool overlaps = false;
                for (int other = 0; other < run; other++)
                    overlaps |= last >= taken[other] && i < taken[other] + size;
                if (!overlaps && gap > 0 && seen > densest * gap) densest = seen / gap, taken[run] = i;
            }
            if (!densest) break;
            add_cluster(list, taken[run], size, fw_max(1 - 1 / densest, 0.2));
        }
    }
}

/* Units that outlast the failures may belong to a component that has barely begun to fail. */
static void add_late_components(start_list *list, const fw_mixture *cure) {
    const fw_outline *o = list->outline;
    weibull early = {cure->log_shape[0], cure->log_scale[0]};
    for (double log_ratio = -1; log_ratio <= 2; log_ratio++) {
        double log_shape = early.log_shape + log_ratio;
        double log_scale = o->last - log_hazard_of(0.15 * o->failing) * exp(-log_shape);
        add(list, early, (weibull){log_shape, log_scale}, 0.85 / (1 + exp(-cure->log_odds)));
    }
}

size_t fw_mixture_starts(const fw_outline *o, const fw_mixture *cure, fw_mixture starts[FW_MOST_STARTS],
                         const fw_mixture **peak) {
    start_list list = begin(o, starts);
    add_splits(&list);
    add_backgrounds(&list);
    if (cure) add_late_components(&list, cure);
    add_bumps(&list, 2.5, 6);
    add_bumps(&list, 6, 12);
    add_tails(&list);
    double *expected = malloc(o->count * sizeof *expected);
    if (!expected) return 0;
    double shape = exp(o->log_shape);
    for (size_t i = 0; i < o->count; i++)
        expected[i] = -expm1(-exp(shape * (o->failure[i].u - o->log_scale)));
    *peak = add_greatest_excess(&list, expected);
    add_tightest(&list, expected);
    free(expected);
    return list.count;
}
