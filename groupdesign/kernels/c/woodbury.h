/* Trying and keeping a move by Woodbury's identity, at a cost that does not depend on the size of M.
 *
 * Let D be the change in the rows of X, and Z the same rows of W times the mean of the old X and the new. Then M
 * changes by D*Z + Z*D = P*P - N*N, where P = Z + D/2 and N = Z - D/2. With U = [P; N] and S = diag(I, -I),
 *
 *     the new M⁻¹ is M⁻¹ - (U M⁻¹)* (S + U M⁻¹ U*)⁻¹ (U M⁻¹).
 *
 * What is added comes before what is removed, so the middle matrix needs no pivoting.
 */
#ifndef GD_WOODBURY_H
#define GD_WOODBURY_H

#include <math.h>

#include "information.h"

enum { MOST_RANK = 2 * GD_MOST_PERIODS, MOST_ROWS = 2 * MOST_RANK };

/* One row of P and its partner in N, as combinations of the sparse rows. */
typedef struct {
    int first, end; /* The sparse rows of the same subject. */
    int new_row;    /* The changed period's new row, which its old one follows. */
    double half;    /* Their coefficient in D/2. */
    double in_z[2 * GD_MOST_PERIODS];
} Mixture;

/* U, in terms of sparse rows: a new and an old for each changed period, and one for each period that is joined
 * to them. Where W is exchangeable, those last are pooled into one.
 */
typedef struct {
    int rows, rank;
    Entry *start[MOST_ROWS + 1];
    Mixture mixtures[MOST_RANK];
} Update;

static void describe_replacement(const gd_blocks *blocks, const Batch *batch, const Replacement *replacement,
                                 Footprint footprint, Update *update)
{
    int first = update->rows, rows = first, period[2 * GD_MOST_PERIODS];
    Entry **start = update->start;
    for (PeriodSet left = footprint.changed; left; left &= left - 1, rows += 2) {
        int j = period[rows - first] = period[rows - first + 1] = __builtin_ctz(left);
        start[rows + 1] = append_row(blocks, batch, &replacement->new, j, start[rows]);
        start[rows + 2] = append_row(blocks, batch, &replacement->old, j, start[rows + 1]);
    }
    int paired = rows - first;
    for (PeriodSet left = footprint.joined; left; rows++) {
        PeriodSet pooled = blocks->exchangeable ? left : left & -left;
        period[rows - first] = __builtin_ctz(left);
        start[rows + 1] = append_rows(blocks, batch, &replacement->old, pooled, start[rows]);
        left &= ~pooled;
    }
    double root = sqrt(replacement->subjects);
    for (int pair = 0; pair < paired; pair += 2) {
        Mixture *mixture = &update->mixtures[update->rank++];
        const double *precision = blocks->precision + period[pair] * blocks->k;
        mixture->first = first;
        mixture->end = rows;
        mixture->new_row = first + pair;
        mixture->half = root / 2;
        for (int a = 0; a < rows - first; a++)
            mixture->in_z[a] = (a < paired ? root / 2 : root) * precision[period[a]];
    }
    update->rows = rows;
}

/* The product of every two sparse rows through M⁻¹. */
static void multiply_rows(const Update *update, Matrix inverse, Matrix products)
{
    for (int a = 0; a < update->rows; a++) {
        const Entry *first = update->start[a], *end = update->start[a + 1];
        for (int b = a; b < update->rows; b++) {
            Number total = zero();
            for (const Entry *f = update->start[b]; f < update->start[b + 1]; f++) {
                const Number *row = row_of(inverse, f->column);
                Number sum = zero();
                for (const Entry *e = first; e < end; e++)
                    sum = plus_product(sum, conjugate(e->value), row[e->column]);
                total = plus_product(total, f->value, sum);
            }
            row_of(products, a)[b] = conjugate(total);
            row_of(products, b)[a] = total;
        }
    }
}

/* Each sparse row times so many columns of the inverse. */
static void apply_rows(const Update *update, Matrix inverse, int columns, Matrix products)
{
    for (int a = 0; a < update->rows; a++)
        for (int c = 0; c < columns; c += CHUNK) {
            Chunk sum = zero_chunk();
            for (const Entry *e = update->start[a]; e < update->start[a + 1]; e++)
                sum = chunk_plus_product(sum, e->value, CHUNK_AT(row_of(inverse, e->column), c));
            CHUNK_AT(row_of(products, a), c) = sum;
        }
}

/* From a row for each sparse row, make one for each row of U. */
static void mix(const Update *update, Matrix from, int columns, Matrix to)
{
    for (int i = 0; i < update->rank; i++) {
        const Mixture *mixture = &update->mixtures[i];
        Number *new = row_of(from, mixture->new_row), *old = row_of(from, mixture->new_row + 1);
        for (int c = 0; c < columns; c += CHUNK) {
            Chunk z = zero_chunk(), change = chunk_plus_multiple(CHUNK_AT(new, c), -1, CHUNK_AT(old, c));
            for (int a = mixture->first; a < mixture->end; a++)
                z = chunk_plus_multiple(z, mixture->in_z[a - mixture->first], CHUNK_AT(row_of(from, a), c));
            CHUNK_AT(row_of(to, i), c) = chunk_plus_multiple(z, mixture->half, change);
            CHUNK_AT(row_of(to, update->rank + i), c) = chunk_plus_multiple(z, -mixture->half, change);
        }
    }
}

static inline Matrix from_column(Matrix matrix, int column)
{
    return (Matrix){matrix.entries + column, matrix.stride};
}

/* Write S + U M⁻¹ U* at the left of the system. */
static void form_capacitance(Information *information, const Batch *batch, const Update *update)
{
    int order = 2 * update->rank;
    Matrix products = information->products, mixed = information->mixed;
    multiply_rows(update, batch->inverse, products);
    mix(update, products, update->rows, mixed);
    for (int a = 0; a < update->rows; a++)
        for (int i = 0; i < padded(order); i++)
            row_of(products, a)[i] = i < order ? conjugate(row_of(mixed, i)[a]) : zero();
    mix(update, products, order, information->system);
    for (int i = 0; i < order; i++) {
        Number *diagonal = row_of(information->system, i) + i;
        *diagonal = plus(*diagonal, from_real(in_each_lane(i < update->rank ? 1 : -1)));
    }
}

/* Eliminate the capacitance matrix from U times the inverse's columns from `first` on. That leaves rows y_i,
 * in the system from column padded(order) on, for which the inverse falls by Σ y_i* y_i / pivot_i. The result is
 * their number, or -1 if the new M is not positive definite.
 */
static int solve_update(Information *information, const Batch *batch, const Move *move,
                        const Footprint *footprints, int first)
{
    Update update;
    update.rows = update.rank = 0;
    update.start[0] = information->entries;
    for (int s = 0; s < move->count; s++)
        describe_replacement(information->blocks, batch, &move->of[s], footprints[s], &update);
    form_capacitance(information, batch, &update);

    int order = 2 * update.rank, columns = batch->width - first, width = padded(order) + columns;
    apply_rows(&update, from_column(batch->inverse, first), columns, information->products);
    mix(&update, information->products, columns, from_column(information->system, padded(order)));
    bool sound = eliminate(information->system, 0, update.rank, order, width, 1, information->reciprocals) &&
                 eliminate(information->system, update.rank, order, order, width, -1, information->reciprocals);
    return sound ? order : -1;
}

static bool update_inverse(Information *information, Batch *batch, const Move *move,
                           const Footprint *footprints)
{
    int order = solve_update(information, batch, move, footprints, 0);
    if (order < 0)
        return false;
    Matrix rows = from_column(information->system, padded(order));
    for (int c = 0; c < batch->width; c++)
        for (int i = 0; i < order; i += 2) {
            Number *one = row_of(rows, i), *other = row_of(rows, i + 1);
            Number x = scaled(conjugate(one[c]), -information->reciprocals[i]);
            Number y = scaled(conjugate(other[c]), -information->reciprocals[i + 1]);
            add_two_multiples(row_of(batch->inverse, c), x, one, y, other, 0, batch->width);
        }
    return true;
}

/* Beaton's sweep operator on the upper triangle of a negated matrix. `whole` is scratch space for a row. */
static void sweep(Matrix matrix, int width, int i, Number *whole)
{
    for (int j = 0; j < padded(width); j++)
        whole[j] = j < i ? conjugate(row_of(matrix, j)[i]) : row_of(matrix, i)[j];
    Lanes reciprocal = -1 / real_part(whole[i]);
    for (int j = 0; j < width; j++) {
        Number multiple = scaled(conjugate(whole[j]), reciprocal);
        add_multiple(row_of(matrix, j), multiple, whole, j, width);
        row_of(matrix, j)[i] = multiple;
    }
    for (int j = i + 1; j < width; j++)
        row_of(matrix, i)[j] = scaled(whole[j], reciprocal);
    row_of(matrix, i)[i] = from_real(reciprocal);
}

/* The bordered inverse from the matrix itself. False if M is not positive definite, or the walk has been stopped. */
static bool invert(const Information *information, Batch *batch)
{
    Matrix inverse = batch->inverse;
    int width = batch->width;
    for (int i = 0; i < width; i++)
        for (int j = 0; j < width; j++)
            row_of(inverse, i)[j] = i < batch->size ? scaled(row_of(batch->matrix, i)[j], in_each_lane(-1)) : zero();
    for (int i = 0; i < batch->size; i++) {
        if (!all_positive(-real_part(row_of(inverse, i)[i])) || *information->walk->stop)
            return false;
        sweep(inverse, width, i, information->system.entries);
    }
    for (int i = 0; i < width; i++)
        for (int j = 0; j < i; j++)
            row_of(inverse, i)[j] = conjugate(row_of(inverse, j)[i]);
    return true;
}

#endif
