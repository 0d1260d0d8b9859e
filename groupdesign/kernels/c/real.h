/* The arithmetic of one real block. Its rows are worked on four entries at a time, and so are padded. */
#ifndef GD_REAL_H
#define GD_REAL_H

#include <stdbool.h>

enum { LANES = 1, CHUNK = 4 };

typedef double Number;
typedef double Lanes; /* A real number for each block of the batch. */
typedef double Chunk __attribute__((vector_size(32), aligned(8), may_alias));

static inline Lanes in_each_lane(double x) { return x; }
static inline double lane(Lanes x, int which) { return (void)which, x; }
static inline bool all_positive(Lanes x) { return x > 0; }

static inline Number from_real(Lanes x) { return x; }
static inline Lanes real_part(Number x) { return x; }
static inline Lanes squared(Number x) { return x * x; }
static inline Number conjugate(Number x) { return x; }
static inline Number plus(Number x, Number y) { return x + y; }
static inline Number times(Number x, Number y) { return x * y; }
static inline Number scaled(Number x, Lanes y) { return x * y; }
static inline Number plus_product(Number sum, Number x, Number y) { return sum + x * y; }

static inline Chunk zero_chunk(void) { return (Chunk){0}; }
static inline Chunk chunk_plus_product(Chunk sum, Number x, Chunk y) { return sum + x * y; }
static inline Chunk chunk_plus_multiple(Chunk sum, double x, Chunk y) { return sum + x * y; }

static inline Lanes squared_length(const Number *row, int length)
{
    Chunk sum = {0};
    for (int c = 0; c < length; c += CHUNK)
        sum += *(const Chunk *)(row + c) * *(const Chunk *)(row + c);
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

#endif
