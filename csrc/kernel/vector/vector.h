/* The vector type, and the operations that C's operators lack. Only this file names an instruction set. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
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

/* The stride is in bytes. */
INLINE vec load_strided(const char *from, ptrdiff_t stride) {
    vec x;
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++) {
        double cell;
        memcpy(&cell, from + lane * stride, sizeof cell);
        x[lane] = cell;
    }
    return x;
}

/* The same for two neighbouring doubles at each place. */
INLINE void load_strided_pairs(const char *from, ptrdiff_t stride, vec *first, vec *second) {
#if LANES == 4
    __m128d pair[LANES];
    for (int lane = 0; lane < LANES; lane++) memcpy(&pair[lane], from + lane * stride, sizeof *pair);
    vec even = _mm256_set_m128d(pair[2], pair[0]), odd = _mm256_set_m128d(pair[3], pair[1]);
    *first = _mm256_unpacklo_pd(even, odd);
    *second = _mm256_unpackhi_pd(even, odd);
#else
    *first = load_strided(from, stride);
    *second = load_strided(from + sizeof(double), stride);
#endif
}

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

INLINE vmask lanes_if(bool condition) { return condition ? every_lane() : ~every_lane(); }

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

/* A word for each lane of two vectors. */
#define WORDS (2 * LANES)
typedef uint32_t vwords __attribute__((vector_size(8 * LANES)));

/* The sign, the exponent and the first 20 bits of the fraction, of WORDS doubles. */
INLINE vwords top_words(const double *from) {
#if LANES == 4
    __m256 mixed = _mm256_shuffle_ps((__m256)load(from), (__m256)load(from + LANES), 0xdd);
    return (vwords)_mm256_permute4x64_pd((__m256d)mixed, 0xd8);
#elif LANES == 8
    const __m512i odd = _mm512_set_epi32(31, 29, 27, 25, 23, 21, 19, 17, 15, 13, 11, 9, 7, 5, 3, 1);
    return (vwords)_mm512_permutex2var_epi32((__m512i)load(from), odd, (__m512i)load(from + LANES));
#else
    const int top = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    vwords a = (vwords)load(from), b = (vwords)load(from + LANES);
    return (vwords){a[top], a[2 + top], b[top], b[2 + top]};
#endif
}

INLINE vwords widen_bytes(const uint8_t *from) {
#if LANES == 8
    return (vwords)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)from));
#elif LANES == 4
    return (vwords)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)from));
#else
    return (vwords){from[0], from[1], from[2], from[3]};
#endif
}

#if LANES >= 4
INLINE void add_by_four_lanes(double *const sums[4], __m256d a, __m256d b, __m256d c, __m256d d) {
    __m256d even_ab = _mm256_unpacklo_pd(a, b), odd_ab = _mm256_unpackhi_pd(a, b);
    __m256d even_cd = _mm256_unpacklo_pd(c, d), odd_cd = _mm256_unpackhi_pd(c, d);
    *(__m256d *)sums[0] += _mm256_permute2f128_pd(even_ab, even_cd, 0x20);
    *(__m256d *)sums[1] += _mm256_permute2f128_pd(odd_ab, odd_cd, 0x20);
    *(__m256d *)sums[2] += _mm256_permute2f128_pd(even_ab, even_cd, 0x31);
    *(__m256d *)sums[3] += _mm256_permute2f128_pd(odd_ab, odd_cd, 0x31);
}
#endif

/* Adds each lane of (a, b, c, d) to that lane's four sums, which are aligned as a whole and may be shared. */
INLINE void add_by_lane(double *const sums[LANES], vec a, vec b, vec c, vec d) {
#if LANES == 8
#define HALF(v, half) _mm512_extractf64x4_pd(v, half)
    add_by_four_lanes(sums, HALF(a, 0), HALF(b, 0), HALF(c, 0), HALF(d, 0));
    add_by_four_lanes(sums + 4, HALF(a, 1), HALF(b, 1), HALF(c, 1), HALF(d, 1));
#elif LANES == 4
    add_by_four_lanes(sums, a, b, c, d);
#else
#pragma GCC unroll 2
    for (int lane = 0; lane < LANES; lane++) {
        store(sums[lane], load(sums[lane]) + (vec){a[lane], b[lane]});
        store(sums[lane] + 2, load(sums[lane] + 2) + (vec){c[lane], d[lane]});
    }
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
