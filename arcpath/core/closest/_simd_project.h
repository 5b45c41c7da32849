/* The easy case of projection, four queries at a time: convex, flat pieces all the way.
 *
 * It does the arithmetic of _hybrid.pxd in the same order, and leaves every other query to the
 * plain kernel. Each stage runs over the whole block, so that its cache misses and its long chains
 * of dependent arithmetic overlap.
 */
#ifndef ARCPATH_SIMD_PROJECT_H
#define ARCPATH_SIMD_PROJECT_H

#include "table/_simd.h"

#ifdef ARC_VECTORS

#define ARC_INLINE ARC_AVX2 __attribute__((always_inline)) static inline
#define ARC_AXES for (int a = 0; a < dim; a++)
#define ARC_LANES(expression) \
    ({ double v_[4]; for (int l = 0; l < 4; l++) v_[l] = (expression); \
       _mm256_set_pd(v_[3], v_[2], v_[1], v_[0]); })
#define ARC_IS(a, op, b) _mm256_cmp_pd(a, b, _CMP_##op##_OQ)
#define ARC_ALL(x) _mm256_set1_pd(x)

enum { ARC_ROUNDS = 6, ARC_SURE_STEPS = 3, ARC_MOST_STEPS = 6 };

typedef __m256d Lanes;

/* Four pieces, each with its query: c[0] is the vector from the query to the piece's start. */
typedef struct {
    Lanes c[4][3], length;
} ArcPieces;

typedef struct {
    Lanes t, low, high, done, failed;
} ArcSolve;

ARC_INLINE void arc_load(const ArcLookup *table, const double *points, const int32_t *pieces,
                         const int32_t *rows, ArcPieces *out, const int dim) {
    const double *c[4];
    for (int l = 0; l < 4; l++) c[l] = table->coefs + (size_t)pieces[rows[l]] * 4 * dim;
    for (int k = 0; k < 4 * dim; k += 2) {
        Lanes even = _mm256_loadu2_m128d(c[2] + k, c[0] + k);
        Lanes odd = _mm256_loadu2_m128d(c[3] + k, c[1] + k);
        out->c[k / dim][k % dim] = _mm256_unpacklo_pd(even, odd);
        out->c[(k + 1) / dim][(k + 1) % dim] = _mm256_unpackhi_pd(even, odd);
    }
    ARC_AXES out->c[0][a] -= ARC_LANES(points[rows[l] * dim + a]);
    Lanes even = _mm256_loadu2_m128d(table->keys + pieces[rows[2]], table->keys + pieces[rows[0]]);
    Lanes odd = _mm256_loadu2_m128d(table->keys + pieces[rows[3]], table->keys + pieces[rows[1]]);
    out->length = _mm256_unpackhi_pd(even, odd) - _mm256_unpacklo_pd(even, odd);
}

ARC_INLINE Lanes arc_dot(const Lanes *u, const Lanes *v, const int dim) {
    return dim == 2 ? u[0] * v[0] + u[1] * v[1] : u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

ARC_INLINE Lanes arc_travel(const ArcPieces *p, int a, Lanes t) {
    return (p->c[1][a] + (p->c[2][a] + p->c[3][a] * t) * t) * t;
}

/* P - p, P' and P'' at t. */
ARC_INLINE void arc_state(const ArcPieces *p, Lanes t, Lanes *gap, Lanes *velocity, Lanes *bend,
                          const int dim) {
    ARC_AXES {
        gap[a] = p->c[0][a] + arc_travel(p, a, t);
        velocity[a] = p->c[1][a] + (p->c[2][a] * 2.0 + p->c[3][a] * (3.0 * t)) * t;
        bend[a] = p->c[2][a] * 2.0 + p->c[3][a] * (6.0 * t);
    }
}

ARC_INLINE Lanes arc_rise(const ArcPieces *p, Lanes t, const int dim) {
    Lanes moved[3], further[3];
    ARC_AXES {
        moved[a] = arc_travel(p, a, t);
        further[a] = moved[a] + p->c[0][a] * 2.0;
    }
    return arc_dot(moved, further, dim);
}

ARC_INLINE Lanes arc_clamp(Lanes x, Lanes low, Lanes high) {
    return _mm256_min_pd(_mm256_max_pd(x, low), high);
}

ARC_INLINE void arc_quadratic_step(const ArcPieces *p, ArcSolve *solve, const int dim) {
    Lanes zero = _mm256_setzero_pd(), middle = 0.5 * p->length, back = middle - p->length;
    Lanes centre = arc_rise(p, middle, dim);
    Lanes before = middle * (centre - arc_rise(p, p->length, dim)), after = back * centre;
    solve->t = arc_clamp(middle - 0.5 * (middle * before - back * after) / (before - after), zero,
                         p->length);
    solve->low = solve->done = solve->failed = zero;
    solve->high = p->length;
}

ARC_INLINE void arc_newton_step(const ArcPieces *p, ArcSolve *solve, const int dim) {
    Lanes gap[3], velocity[3], bend[3], t = solve->t, zero = _mm256_setzero_pd();
    arc_state(p, t, gap, velocity, bend, dim);
    Lanes gradient = arc_dot(gap, velocity, dim), small = 1e-8 * p->length;
    Lanes step = gradient / (arc_dot(velocity, velocity, dim) + arc_dot(gap, bend, dim));
    Lanes next = t - step, falling = ARC_IS(gradient, LT, zero);
    solve->t = _mm256_blendv_pd(arc_clamp(next, solve->low, solve->high), t, solve->done);
    solve->done = _mm256_or_pd(solve->done, ARC_IS(_mm256_andnot_pd(ARC_ALL(-0.0), step), LE, small));
    solve->low = _mm256_blendv_pd(solve->low, t, falling);
    solve->high = _mm256_blendv_pd(t, solve->high, falling);
    Lanes inside = _mm256_and_pd(ARC_IS(solve->low, LT, next), ARC_IS(next, LT, solve->high));
    Lanes usual = _mm256_and_pd(inside, ARC_IS(solve->high - solve->low, GT, small));
    solve->failed = _mm256_or_pd(solve->failed, ARC_IS(_mm256_and_pd(_mm256_or_pd(usual, solve->done), ARC_ALL(1.0)), EQ, zero));
}

ARC_INLINE void arc_fetch(const ArcLookup *table, const float *shapes, ptrdiff_t piece, const int dim) {
    __builtin_prefetch(table->coefs + piece * 4 * dim);
    if (dim == 3) __builtin_prefetch(table->coefs + piece * 4 * dim + 11);
    __builtin_prefetch(table->keys + piece);
    __builtin_prefetch(shapes + 2 * piece);
}

/* Set the pieces of some rows from their confined distances. */
ARC_INLINE void arc_locate(const ArcLookup *table, const double *s, const int32_t *rows, int count,
                           int32_t *pieces) {
    for (int k = 0; k < count; k++) {
        pieces[rows[k]] = (int32_t)(s[rows[k]] * table->rate);
        __builtin_prefetch(table->cells + pieces[rows[k]]);
    }
    for (int k = 0; k < count; k++) {
        int32_t piece = (int32_t)arc_find(table, s + rows[k], pieces[rows[k]]);
        pieces[rows[k]] = piece < table->count ? piece : table->count - 1;
    }
}

ARC_INLINE void arc_pad(int32_t *rows, int count) {
    for (int l = 0; l < 3; l++) rows[count + l] = rows[0];
}

/* Move each row to the piece that brackets its minimum: a step at a time downhill or, when any
 * minimum will do, by secant jumps. Lists the rows that got there, and gives their number. */
ARC_INLINE int arc_bracket(const ArcLookup *table, const float *shapes, int jump,
                           const double *points, int count, int32_t *pieces, double *s,
                           int32_t *found, const int dim) {
    int32_t lists[2][ARC_BLOCK + 4], *rows = lists[0], *moving = lists[1];
    int arrived = 0;
    for (int k = 0; k < count; k++) rows[k] = k;
    for (int round = 0; round < ARC_ROUNDS && count; round++) {
        int moved = 0;
        if (jump ? round > 0 : round == 0) arc_locate(table, s, rows, count, pieces);
        for (int k = 0; k < count; k++) arc_fetch(table, shapes, pieces[rows[k]], dim);
        arc_pad(rows, count);
        for (int k = 0; k < count; k += 4) {
            ArcPieces p;
            Lanes end[3], velocity[3], late[3], early[3], zero = _mm256_setzero_pd();
            arc_load(table, points, pieces, rows + k, &p, dim);
            arc_state(&p, p.length, end, velocity, late, dim);
            ARC_AXES early[a] = p.c[2][a] * 2.0;
            Lanes least = _mm256_min_pd(
                _mm256_min_pd(arc_dot(p.c[0], early, dim), arc_dot(p.c[0], late, dim)),
                _mm256_min_pd(arc_dot(end, early, dim), arc_dot(end, late, dim)));
            Lanes sag = ARC_LANES(shapes[2 * pieces[rows[k + l]]]);
            Lanes firmness = ARC_LANES(shapes[2 * pieces[rows[k + l]] + 1]);
            Lanes first = arc_dot(p.c[0], p.c[1], dim), last = arc_dot(end, velocity, dim);
            int real = count - k < 4 ? (1 << (count - k)) - 1 : 15;
            int easy = real & _mm256_movemask_pd(_mm256_and_pd(
                ARC_IS(least + firmness, GT, zero), ARC_IS(16.0 * sag, LT, p.length)));
            int back = _mm256_movemask_pd(ARC_IS(first, GT, zero));
            int on = _mm256_movemask_pd(ARC_IS(last, LT, zero));
            int here = easy & _mm256_movemask_pd(
                _mm256_and_pd(ARC_IS(first, LT, zero), ARC_IS(last, GT, zero)));
            int going = (jump ? real : easy) & (back | on);
            Lanes target = zero;
            if (jump) {
                Lanes slope = _mm256_max_pd((last - first) / p.length, ARC_ALL(0.6));
                Lanes into = _mm256_blendv_pd(p.length - last / slope, zero - first / slope,
                                              ARC_IS(first, GT, zero));
                target = ARC_LANES(table->keys[pieces[rows[k + l]]]) + into;
                target = arc_clamp(target, zero, ARC_ALL(table->length));
            }
            for (int l = 0; l < 4; l++) {
                int row = rows[k + l], go = going >> l & 1;
                if (!jump) {
                    int piece = pieces[row] + go * (1 - 2 * (back >> l & 1));
                    go &= (unsigned)piece < (unsigned)table->count;
                    pieces[row] += go * (piece - pieces[row]);
                } else if (real >> l & 1) {
                    s[row] = target[l];
                }
                found[arrived] = moving[moved] = row;
                arrived += here >> l & 1;
                moved += go;
            }
        }
        int32_t *spent = rows;
        rows = moving, moving = spent, count = moved;
    }
    return arrived;
}

ARC_INLINE void arc_project_in(const ArcLookup *table, const float *shapes, const float *clearance,
                               int leaf_shift, const double *points, int count, int32_t *pieces,
                               double *out, const int dim) {
    enum { GROUPS = 16 };
    int32_t rows[ARC_BLOCK + 4];
    int arrived = clearance ? arc_bracket(table, shapes, 1, points, count, pieces, out, rows, dim)
                            : arc_bracket(table, shapes, 0, points, count, pieces, out, rows, dim);
    for (int k = 0; k < count; k++) out[k] = -1.0;
    if (!arrived) return;
    arc_pad(rows, arrived);
    for (int base = 0; base < arrived; base += 4 * GROUPS) {
        ArcPieces p[GROUPS];
        ArcSolve solve[GROUPS];
        int groups = arrived - base < 4 * GROUPS ? (arrived - base + 3) / 4 : GROUPS;
        for (int g = 0; g < groups; g++) {
            arc_load(table, points, pieces, rows + base + 4 * g, p + g, dim);
            arc_quadratic_step(p + g, solve + g, dim);
        }
        for (int step = 0; step < ARC_SURE_STEPS; step++)
            for (int g = 0; g < groups; g++) arc_newton_step(p + g, solve + g, dim);
        for (int g = 0; g < groups; g++) {
            const int32_t *row = rows + base + 4 * g;
            for (int step = ARC_SURE_STEPS;
                 step < ARC_MOST_STEPS && _mm256_movemask_pd(solve[g].done) != 15; step++)
                arc_newton_step(p + g, solve + g, dim);
            Lanes s = ARC_LANES(table->keys[pieces[row[l]]]) + solve[g].t;
            Lanes good = _mm256_and_pd(_mm256_andnot_pd(solve[g].failed, solve[g].done),
                                       ARC_IS(s, LT, ARC_LANES(table->keys[pieces[row[l]] + 1])));
            /* A foot at an end may be on a corner, which the plain kernel looks round. */
            Lanes margin = _mm256_min_pd(solve[g].t, p[g].length - solve[g].t);
            good = _mm256_and_pd(good, ARC_IS(margin, GT, 2e-9 * p[g].length));
            if (clearance) {
                Lanes gap[3], room = ARC_LANES(clearance[pieces[row[l]] >> leaf_shift]);
                ARC_AXES gap[a] = p[g].c[0][a] + arc_travel(p + g, a, solve[g].t);
                good = _mm256_and_pd(good, ARC_IS(arc_dot(gap, gap, dim), LT, room * room));
            }
            s = _mm256_blendv_pd(ARC_ALL(-1.0), s, good);
            for (int l = 0; l < 4; l++) out[row[l]] = s[l];
        }
    }
}

/* Project up to ARC_BLOCK points, writing -1 for each that it leaves to the plain kernel.
 * With clearance, pieces holds a guess for each point; without, out holds confined hints. */
ARC_AVX2 static void arc_project(ArcLookup table, const float *shapes, const float *clearance,
                                 int leaf_shift, const double *points, int count, int32_t *pieces,
                                 double *out) {
    if (table.dim == 2)
        arc_project_in(&table, shapes, clearance, leaf_shift, points, count, pieces, out, 2);
    else
        arc_project_in(&table, shapes, clearance, leaf_shift, points, count, pieces, out, 3);
}

#else

static inline void arc_project(ArcLookup table, const float *shapes, const float *clearance,
                               int leaf_shift, const double *points, int count, int32_t *pieces,
                               double *out) {
    for (int k = 0; k < count; k++) out[k] = -1.0;
}

#endif
#endif
