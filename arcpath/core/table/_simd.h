/* Vector kernels for batch lookups, chosen at run time.
 *
 * They do the arithmetic of _table.pxd in the same order and without fused multiply-adds, so they
 * give the same bits as the plain path. Other compilers and processors build only that path.
 */
#ifndef ARCPATH_SIMD_H
#define ARCPATH_SIMD_H

#include <stddef.h>
#include <stdint.h>

#define ARC_BLOCK 256
#define ARC_CACHED_PIECES 4096

typedef struct {
    const double *coefs, *keys;
    const int32_t *cells;
    double rate, length;
    int count, dim, closed;
} ArcLookup;

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#include <immintrin.h>

#define ARC_VECTORS 1
#define ARC_AVX2 __attribute__((target("avx2,fma,popcnt")))

static inline int arc_has_vectors(void) {
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

/* Confines s and finds its top cells. Gives 0 for what only the plain path handles: NaN,
 * infinity, and distances too great to wrap exactly. */
ARC_AVX2 static inline int arc_confine(const ArcLookup *table, const double *s, int count,
                                       double *confined, int32_t *cells) {
    const __m256d zero = _mm256_setzero_pd(), length = _mm256_set1_pd(table->length);
    const __m256d rate = _mm256_set1_pd(table->rate);
    for (int k = 0; k < count; k += 4) {
        __m256d x = _mm256_loadu_pd(s + k);
        __m256d inside = _mm256_and_pd(_mm256_cmp_pd(x, zero, _CMP_GE_OQ),
                                       _mm256_cmp_pd(x, length, _CMP_LT_OQ));
        if (_mm256_movemask_pd(inside) != 15) {
            __m256d size = _mm256_andnot_pd(_mm256_set1_pd(-0.0), x);
            __m256d limit = _mm256_set1_pd(table->length * 1e15);
            if (_mm256_movemask_pd(_mm256_cmp_pd(size, limit, _CMP_LT_OQ)) != 15) return 0;
            if (table->closed) {
                __m256d r = _mm256_fnmadd_pd(_mm256_floor_pd(_mm256_div_pd(x, length)), length, x);
                r = _mm256_add_pd(r, _mm256_and_pd(_mm256_cmp_pd(r, zero, _CMP_LT_OQ), length));
                r = _mm256_and_pd(r, _mm256_cmp_pd(r, length, _CMP_LT_OQ));
                x = _mm256_blendv_pd(_mm256_max_pd(r, zero), x, inside);
            } else {
                x = _mm256_min_pd(_mm256_max_pd(x, zero), length);
            }
        }
        _mm256_storeu_pd(confined + k, x);
        _mm_storeu_si128((__m128i *)(cells + k), _mm256_cvttpd_epi32(_mm256_mul_pd(x, rate)));
    }
    return 1;
}

/* find() of _guide.pxd, with its four comparisons in one instruction. */
ARC_AVX2 static inline ptrdiff_t arc_find(const ArcLookup *table, const double *s, int32_t cell) {
    ptrdiff_t entry = table->cells[cell];
    if (__builtin_expect(entry < 0, 0)) {
        double scaled = *s * table->rate;
        do {
            scaled = (scaled - cell) * table->cells[~entry];
            cell = (int32_t)scaled;
            entry = table->cells[~entry + 1 + cell];
        } while (entry < 0);
    }
    __m256d passed = _mm256_cmp_pd(_mm256_broadcast_sd(s),
                                   _mm256_loadu_pd(table->keys + entry + 1), _CMP_GE_OQ);
    return entry + __builtin_popcount((unsigned)_mm256_movemask_pd(passed));
}

ARC_AVX2 static inline void arc_two_points(const double *a, const double *b, __m256d t, double *out) {
    __m256d v = _mm256_loadu2_m128d(b + 6, a + 6);
    v = _mm256_add_pd(_mm256_loadu2_m128d(b + 4, a + 4), _mm256_mul_pd(v, t));
    v = _mm256_add_pd(_mm256_loadu2_m128d(b + 2, a + 2), _mm256_mul_pd(v, t));
    _mm256_storeu_pd(out, _mm256_add_pd(_mm256_loadu2_m128d(b, a), _mm256_mul_pd(v, t)));
}

ARC_AVX2 static inline __m256d arc_each_twice(__m128d pair) {
    return _mm256_permute4x64_pd(_mm256_castpd128_pd256(pair), 0x50);
}

/* The points at count distances, a multiple of 4 up to ARC_BLOCK. Gives 0 if it cannot. */
ARC_AVX2 static inline int arc_points(ArcLookup table, const double *s, int count, double *out) {
    double t[ARC_BLOCK];
    int32_t cells[ARC_BLOCK];
    const double *pieces[ARC_BLOCK];
    if (!arc_confine(&table, s, count, t, cells)) return 0;
    if (table.dim == 2 && table.count < ARC_CACHED_PIECES) {
        for (int k = 0; k < count; k += 2) {
            ptrdiff_t a = arc_find(&table, t + k, cells[k]);
            ptrdiff_t b = arc_find(&table, t + k + 1, cells[k + 1]);
            __m128d into = _mm_sub_pd(_mm_loadu_pd(t + k), _mm_set_pd(table.keys[b], table.keys[a]));
            arc_two_points(table.coefs + 8 * a, table.coefs + 8 * b, arc_each_twice(into), out + 2 * k);
        }
        return 1;
    }
    /* Indices first: the cache misses of a large table then overlap. */
    for (int k = 0; k < count; k++) {
        ptrdiff_t piece = arc_find(&table, t + k, cells[k]);
        t[k] -= table.keys[piece];
        pieces[k] = table.coefs + piece * 4 * table.dim;
        __builtin_prefetch(pieces[k]);
        __builtin_prefetch(pieces[k] + 4 * table.dim - 1);
    }
    if (table.dim == 2) {
        for (int k = 0; k < count; k += 2)
            arc_two_points(pieces[k], pieces[k + 1], arc_each_twice(_mm_loadu_pd(t + k)), out + 2 * k);
        return 1;
    }
    for (int k = 0; k < count; k++) {
        const double *c = pieces[k];
        __m256d x = _mm256_broadcast_sd(t + k);
        /* The last vector is read one place early and shifted, to stay inside the piece. */
        __m256d v = _mm256_permute4x64_pd(_mm256_loadu_pd(c + 8), 0xF9);
        v = _mm256_add_pd(_mm256_loadu_pd(c + 6), _mm256_mul_pd(v, x));
        v = _mm256_add_pd(_mm256_loadu_pd(c + 3), _mm256_mul_pd(v, x));
        v = _mm256_add_pd(_mm256_loadu_pd(c), _mm256_mul_pd(v, x));
        _mm_storeu_pd(out + 3 * k, _mm256_castpd256_pd128(v));
        _mm_store_sd(out + 3 * k + 2, _mm256_extractf128_pd(v, 1));
    }
    return 1;
}

#else

static inline int arc_has_vectors(void) { return 0; }

static inline int arc_points(ArcLookup table, const double *s, int count, double *out) {
    return 0;
}

#endif
#endif
