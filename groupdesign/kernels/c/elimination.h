/* Gaussian elimination in a Hermitian matrix. Include real.h or complex_lanes.h first. */
#ifndef GD_ELIMINATION_H
#define GD_ELIMINATION_H

#include <stddef.h>

#define CHUNK_AT(row, column) (*(Chunk *)((row) + (column)))

typedef struct {
    Number *entries;
    int stride;
} Matrix;

static inline int padded(int length) { return (length + CHUNK - 1) & -CHUNK; }
static inline int chunk_start(int column) { return column & -CHUNK; }
static inline Number *row_of(Matrix matrix, int i) { return matrix.entries + (ptrdiff_t)i * matrix.stride; }
static inline Number zero(void) { return from_real(in_each_lane(0)); }

/* Add a multiple of one row to another, in the chunks that hold the columns from `first` up to `end`. */
static inline void add_multiple(Number *row, Number multiple, Number *other, int first, int end)
{
    for (int c = chunk_start(first); c < end; c += CHUNK)
        CHUNK_AT(row, c) = chunk_plus_product(CHUNK_AT(row, c), multiple, CHUNK_AT(other, c));
}

/* The same for two other rows at once, which halves the traffic to memory. */
static inline void add_two_multiples(Number *row, Number x, Number *one, Number y, Number *other, int first,
                                     int end)
{
    for (int c = chunk_start(first); c < end; c += CHUNK) {
        Chunk sum = chunk_plus_product(CHUNK_AT(row, c), x, CHUNK_AT(one, c));
        CHUNK_AT(row, c) = chunk_plus_product(sum, y, CHUNK_AT(other, c));
    }
}

/* Eliminate the pivots from `first` up to `end` from the upper triangle of the first `rows` rows, carrying
 * `width` columns along, and note their reciprocals. False unless every pivot has the given sign.
 */
static inline bool eliminate(Matrix matrix, int first, int end, int rows, int width, double sign,
                             Lanes *reciprocals)
{
    for (int i = first; i < end; i += 2) {
        Number *one = row_of(matrix, i);
        if (!all_positive(sign * real_part(one[i])))
            return false;
        Lanes x = -(reciprocals[i] = 1 / real_part(one[i]));
        if (i + 1 == end) {
            for (int j = i + 1; j < rows; j++)
                add_multiple(row_of(matrix, j), scaled(conjugate(one[j]), x), one, j, width);
            break;
        }
        Number *other = row_of(matrix, i + 1);
        add_multiple(other, scaled(conjugate(one[i + 1]), x), one, i + 1, width);
        if (!all_positive(sign * real_part(other[i + 1])))
            return false;
        Lanes y = -(reciprocals[i + 1] = 1 / real_part(other[i + 1]));
        for (int j = i + 2; j < rows; j++)
            add_two_multiples(row_of(matrix, j), scaled(conjugate(one[j]), x), one,
                              scaled(conjugate(other[j]), y), other, j, width);
    }
    return true;
}

/* Copy the upper triangle of so many rows. */
static inline void copy_upper(Matrix to, Matrix from, int rows, int width)
{
    for (int i = 0; i < rows; i++) {
        Number *target = row_of(to, i), *source = row_of(from, i);
        for (int c = chunk_start(i); c < width; c += CHUNK)
            CHUNK_AT(target, c) = CHUNK_AT(source, c);
    }
}

#endif
