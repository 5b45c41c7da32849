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
#define ARC_AVX2 __attribute__((target("avx2,popcnt")))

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

#endif
#endif
