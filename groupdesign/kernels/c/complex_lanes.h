/* The arithmetic of four complex blocks side by side, each in its own lane of the processor's vectors. */
#ifndef GD_COMPLEX_LANES_H
#define GD_COMPLEX_LANES_H

#include <stdbool.h>

#include "kernels.h"

enum { LANES = GD_COMPLEX_LANES, CHUNK = 1 };

/* A real number for each block of the batch. */
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef struct {
    Lanes re, im;
} Number;
typedef Number Chunk;

static inline Lanes in_each_lane(double x) { return (Lanes){x, x, x, x}; }
static inline double lane(Lanes x, int which) { return x[which]; }
static inline bool all_positive(Lanes x) { return (x[0] > 0) & (x[1] > 0) & (x[2] > 0) & (x[3] > 0); }

static inline Number from_real(Lanes x) { return (Number){x, in_each_lane(0)}; }
static inline Lanes real_part(Number x) { return x.re; }
static inline Lanes squared(Number x) { return x.re * x.re + x.im * x.im; }
static inline Number conjugate(Number x) { return (Number){x.re, -x.im}; }
static inline Number plus(Number x, Number y) { return (Number){x.re + y.re, x.im + y.im}; }
static inline Number scaled(Number x, Lanes y) { return (Number){x.re * y, x.im * y}; }

static inline Number times(Number x, Number y)
{
    return (Number){x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
}

static inline Number plus_product(Number sum, Number x, Number y)
{
    return (Number){sum.re + x.re * y.re - x.im * y.im, sum.im + x.re * y.im + x.im * y.re};
}

static inline Chunk zero_chunk(void) { return from_real(in_each_lane(0)); }
static inline Chunk chunk_plus_product(Chunk sum, Number x, Chunk y) { return plus_product(sum, x, y); }

static inline Chunk chunk_plus_multiple(Chunk sum, double x, Chunk y)
{
    return (Chunk){sum.re + x * y.re, sum.im + x * y.im};
}

static inline Lanes squared_length(const Number *row, int length)
{
    Lanes sum = in_each_lane(0);
    for (int c = 0; c < length; c++)
        sum += squared(row[c]);
    return sum;
}

#endif
