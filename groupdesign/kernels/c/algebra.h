/* The variances of a design as its base sequences change. Include real.h or complex_lanes.h first.
 *
 * Small blocks are factorised afresh for each move. Large ones keep their inverse, and update it.
 */
#include "criteria.h"
#include "information.h"
#include "woodbury.h"

static int larger(int x, int y) { return x > y ? x : y; }

static Matrix new_matrix(Arena *arena, int rows, int columns)
{
    int stride = padded(columns);
    return (Matrix){take(arena, (size_t)rows * (size_t)stride, sizeof(Number)), stride};
}

static void set_up_batch(Arena *arena, const gd_blocks *blocks, int b, bool by_update, Batch *batch)
{
    batch->size = blocks->size[b];
    batch->target = blocks->target[b];
    batch->contrasts = blocks->contrasts[b];
    batch->border = padded(batch->size);
    batch->width = batch->border + batch->contrasts;
    batch->entries = blocks->entries + b * blocks->features;
    batch->column = blocks->column + b * blocks->features * blocks->width;
    batch->value = (const Number *)blocks->value + b * blocks->features * blocks->width;
    batch->present = (const Lanes *)blocks->present + b * blocks->most_contrasts;
    batch->multiplicity = ((const Lanes *)blocks->multiplicity)[b];
    batch->matrix = new_matrix(arena, batch->size, batch->width);
    batch->inverse = new_matrix(arena, by_update ? batch->width : 0, batch->width);
    batch->variance = new_matrix(arena, batch->contrasts, batch->contrasts);
    for (int i = 0; i < batch->size && !arena->failed; i++) {
        const Number *basis = (const Number *)blocks->basis + (b * blocks->most_size + i) * blocks->most_contrasts;
        Number *row = row_of(batch->matrix, i);
        row[i] = from_real(in_each_lane(RIDGE));
        for (int c = 0; c < batch->contrasts; c++)
            row[batch->border + c] = scaled(basis[c], in_each_lane(-1));
    }
}

static void link_periods(Information *information)
{
    const gd_blocks *blocks = information->blocks;
    for (int j = 0; j < blocks->k; j++) {
        PeriodSet own = (PeriodSet)1 << j;
        information->reached[j] |= own;
        for (int lag = 0; lag <= blocks->second_order; lag++)
            if (blocks->predecessor[lag * blocks->k + j] >= 0)
                information->reached[blocks->predecessor[lag * blocks->k + j]] |= own;
        for (int i = 0; i < blocks->k; i++)
            if (i - blocks->position[i] == j - blocks->position[j])
                information->session[i] |= own;
    }
}

static Information *create(Arena *arena, const gd_blocks *blocks, const gd_orbits *orbits, const gd_walk *walk)
{
    Information *information = take(arena, 1, sizeof(Information));
    Batch *batches = take(arena, (size_t)blocks->batches, sizeof(Batch));
    if (arena->failed)
        return NULL;
    *information = (Information){.blocks = blocks, .orbits = orbits, .walk = walk, .batches = batches};
    link_periods(information);
    for (int b = 0; b < blocks->batches; b++)
        set_up_batch(arena, blocks, b, walk->by_update, &batches[b]);

    int sparse_rows = walk->by_update ? 4 * blocks->k : 0;
    int width = padded(blocks->most_size) + blocks->most_contrasts;
    int pivots = larger(larger(sparse_rows, blocks->most_contrasts), walk->by_update ? 0 : blocks->most_size);
    information->entries = take(arena, (size_t)(4 * blocks->k * 3 * blocks->width), sizeof(Entry));
    information->reciprocals = take(arena, (size_t)pivots, sizeof(Lanes));
    information->system = new_matrix(arena, pivots, sparse_rows + width);
    information->products = new_matrix(arena, sparse_rows, larger(sparse_rows, width));
    information->mixed = new_matrix(arena, sparse_rows, sparse_rows);
    return information;
}

static void add(Information *information, const Sequence *sequence, int type, double subjects)
{
    Footprint every_period = {UINT32_MAX >> (32 - information->blocks->k), 0};
    for (int b = 0; b < information->blocks->batches; b++) {
        Batch *batch = &information->batches[b];
        add_orbit(information, batch, batch->matrix, sequence, type, every_period, subjects);
    }
}

/* Start the batch's variance from the corner of its inverse or, if it keeps none, from nothing. */
static void reset_variance(const Information *information, Batch *batch)
{
    bool whole = information->walk->criterion != GD_A_CRITERION, kept = information->walk->by_update;
    Lanes trace = in_each_lane(0);
    for (int c = 0; c < batch->contrasts; c++) {
        Number *corner = kept ? row_of(batch->inverse, batch->border + c) + batch->border : NULL;
        if (kept)
            trace += real_part(corner[c]);
        if (whole)
            for (int e = chunk_start(c); e < batch->contrasts; e += CHUNK)
                CHUNK_AT(row_of(batch->variance, c), e) = kept ? CHUNK_AT(corner, e) : zero_chunk();
    }
    batch->trace = trace;
}

/* Add sign Σ y_i* y_i / pivot_i to the variance, where y_i is an eliminated row of the system, from a column on. */
static void add_to_variance(const Information *information, Batch *batch, int first, int end, int column,
                            double sign)
{
    int d = batch->contrasts;
    for (int i = first; i < end; i++) {
        Number *y = row_of(information->system, i) + column;
        Lanes weight = sign * information->reciprocals[i];
        batch->trace += weight * squared_length(y, d);
        if (information->walk->criterion != GD_A_CRITERION)
            for (int c = 0; c < d; c++)
                add_multiple(row_of(batch->variance, c), scaled(conjugate(y[c]), weight), y, c, d);
    }
}

/* The variance after a move, or with none, by eliminating M. The contrasts enter only at the target. */
static bool solve_afresh(Information *information, Batch *batch, const Move *move, const Footprint *footprints)
{
    Matrix system = information->system;
    int p = batch->size;
    copy_upper(system, batch->matrix, p, batch->width);
    if (move)
        add_move(information, batch, system, move, footprints);
    if (!eliminate(system, 0, batch->target, p, p, 1, information->reciprocals) ||
        !eliminate(system, batch->target, p, p, batch->width, 1, information->reciprocals))
        return false;
    reset_variance(information, batch);
    add_to_variance(information, batch, batch->target, p, batch->border, 1);
    return true;
}

static bool solve_by_update(Information *information, Batch *batch, const Move *move,
                            const Footprint *footprints)
{
    int order = solve_update(information, batch, move, footprints, batch->border);
    if (order < 0)
        return false;
    reset_variance(information, batch);
    add_to_variance(information, batch, 0, order, padded(order), -1);
    return true;
}

static Variance refresh(Information *information)
{
    bool by_update = information->walk->by_update;
    for (int b = 0; b < information->blocks->batches; b++) {
        Batch *batch = &information->batches[b];
        if (!(by_update ? invert(information, batch) : solve_afresh(information, batch, NULL, NULL)))
            return UNUSABLE;
        if (by_update)
            reset_variance(information, batch);
    }
    return criterion_of(information, INFINITY);
}

static void find_footprints(const Information *information, const Move *move, Footprint *footprints)
{
    for (int s = 0; s < move->count; s++)
        footprints[s] = footprint_of(information, &move->of[s]);
}

static Variance try_move(Information *information, const Move *move, double limit)
{
    Footprint footprints[2] = {{0, 0}, {0, 0}};
    find_footprints(information, move, footprints);
    for (int b = 0; b < information->blocks->batches; b++) {
        Batch *batch = &information->batches[b];
        bool sound = information->walk->by_update ? solve_by_update(information, batch, move, footprints)
                                                  : solve_afresh(information, batch, move, footprints);
        if (!sound)
            return UNUSABLE;
    }
    return criterion_of(information, limit);
}

static bool keep_move(Information *information, const Move *move)
{
    Footprint footprints[2] = {{0, 0}, {0, 0}};
    bool sound = true;
    find_footprints(information, move, footprints);
    for (int b = 0; b < information->blocks->batches; b++) {
        Batch *batch = &information->batches[b];
        if (information->walk->by_update && sound)
            sound = update_inverse(information, batch, move, footprints);
        add_move(information, batch, batch->matrix, move, footprints);
    }
    return sound;
}
