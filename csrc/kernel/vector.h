/* The vector type, and the operations that C's operators lack. Only this file names an instruction set. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__)
#define LANES 8
#define X86(operation) _mm512_##operation##_pd
#elif defined(__AVX2__)
#define LANES 4
#define X86(operation) _mm256_##operation##_pd
#elif defined(__SSE2__)
#define LANES 2
#define X86(operation) _mm_##operation##_pd
#else
#define LANES 2
#endif

#ifdef X86
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

/* For a pass with large arrays, which if inlined would add to the stack that every other pass needs. */
#define OWN_FRAME static __attribute__((noinline))

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t vbits __attribute__((vector_size(8 * LANES)));

INLINE vec splat(double value) { return value - (vec){0}; }

INLINE vec load(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void store(double *to, vec v) { memcpy(to, &v, sizeof v); }

/* Masks combine with &, | and ~. A comparison with NaN is false. */
#if defined(__AVX512F__)
typedef __mmask8 vmask;
INLINE vmask less(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
INLINE vmask at_most(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
INLINE vmask equal(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
INLINE vec choose(vmask m, vec yes, vec no) { return _mm512_mask_blend_pd(m, no, yes); }
INLINE vec keep(vmask m, vec v) { return _mm512_maskz_mov_pd(m, v); }
INLINE bool lane_of(vmask m, int lane) { return m >> lane & 1; }
INLINE bool any(vmask m) { return m; }
#else
typedef vbits vmask;
INLINE vmask less(vec a, vec b) { return (vmask)(a < b); }
INLINE vmask at_most(vec a, vec b) { return (vmask)(a <= b); }
INLINE vmask equal(vec a, vec b) { return (vmask)(a == b); }
INLINE vec choose(vmask m, vec yes, vec no) { return (vec)((m & (vbits)yes) | (~m & (vbits)no)); }
INLINE vec keep(vmask m, vec v) { return (vec)(m & (vbits)v); }
INLINE bool lane_of(vmask m, int lane) { return m[lane]; }
INLINE bool any(vmask m) {
    uint64_t set = 0;
    for (int lane = 0; lane < LANES; lane++) set |= m[lane];
    return set;
}
#endif

INLINE bool all(vmask m) { return !any(~m); }
INLINE vmask every_lane(void) { return equal(splat(0), splat(0)); }

/* Both give b where either is NaN. */
#ifdef X86
INLINE vec vmin(vec a, vec b) { return X86(min)(a, b); }
INLINE vec vmax(vec a, vec b) { return X86(max)(a, b); }
#else
INLINE vec vmin(vec a, vec b) { return choose(less(a, b), a, b); }
INLINE vec vmax(vec a, vec b) { return choose(less(b, a), a, b); }
#endif

INLINE vec lane_numbers(void) {
    vec numbers = {0};
    for (int lane = 0; lane < LANES; lane++) numbers[lane] = lane;
    return numbers;
}

/* Writes the chosen lanes side by side and returns their number. It may write a whole vector. */
INLINE size_t store_chosen(double *to, vmask m, vec v) {
#if defined(__AVX512F__)
    store(to, _mm512_maskz_compress_pd(m, v));
    return (size_t)__builtin_popcount(m);
#else
    size_t count = 0;
    for (int lane = 0; lane < LANES; lane++) {
        to[count] = v[lane];
        count -= m[lane];
    }
    return count;
#endif
}

/* Adds weight (1, r, r^2, r^3) to four doubles that are aligned as a whole. */
INLINE void add_powers_to(double *sums, double r, double weight) {
#if LANES >= 4
    __m256d every = _mm256_set1_pd(r), one = _mm256_set1_pd(1);
    __m256d odd = _mm256_blend_pd(one, every, 0xa), high = _mm256_blend_pd(one, every, 0xc);
    _mm256_store_pd(sums, _mm256_load_pd(sums) + odd * high * (weight * high));
#else
    vec low = weight * (vec){1, r};
    store(sums, load(sums) + low);
    store(sums + 2, load(sums + 2) + low * (r * r));
#endif
}

INLINE vec vabs(vec v) { return (vec)((vbits)v & (uint64_t)INT64_MAX); }

INLINE vec vsqrt(vec v) {
#ifdef X86
    return X86(sqrt)(v);
#else
    return (vec){sqrt(v[0]), sqrt(v[1])};
#endif
}

/* The lanes with their indices' bit `bit` flipped, for reducing in log2(LANES) steps. */
#if LANES == 8
#define FLIPPED(bit) 0 ^ bit, 1 ^ bit, 2 ^ bit, 3 ^ bit, 4 ^ bit, 5 ^ bit, 6 ^ bit, 7 ^ bit
#elif LANES == 4
#define FLIPPED(bit) 0 ^ (bit & 3), 1 ^ (bit & 3), 2 ^ (bit & 3), 3 ^ (bit & 3)
#else
#define FLIPPED(bit) 0 ^ (bit & 1), 1 ^ (bit & 1)
#endif
#ifdef __clang__
#define FLIP(v, bit) __builtin_shufflevector(v, v, FLIPPED(bit))
#else
#define FLIP(v, bit) __builtin_shuffle(v, (vbits){FLIPPED(bit)})
#endif

INLINE double reduce(vec v, vec (*combine)(vec, vec)) {
    if (LANES > 4) v = combine(v, FLIP(v, 4));
    if (LANES > 2) v = combine(v, FLIP(v, 2));
    return combine(v, FLIP(v, 1))[0];
}

INLINE vec vadd(vec a, vec b) { return a + b; }
INLINE double sum_of(vec v) { return reduce(v, vadd); }
INLINE double min_of(vec v) { return reduce(v, vmin); }
INLINE double max_of(vec v) { return reduce(v, vmax); }
