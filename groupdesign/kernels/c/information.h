/* The information matrix of a design, batch by batch, and the rows that a sequence gives to it. */
#ifndef GD_INFORMATION_H
#define GD_INFORMATION_H

#include "annealer.h"
#include "elimination.h"

/* Every block has this on its diagonal. A singular design then has a large but finite variance, and the walk
 * can climb out of it. That is why no figure from here is ever reported.
 */
static const double RIDGE = 1e-6;

/* A batch of blocks. Its matrices have M's columns first, and one for each contrast from `border` on. */
typedef struct {
    int size, target, contrasts, border, width;
    const int32_t *entries, *column;
    const Number *value;
    const Lanes *present;
    Lanes multiplicity;
    Matrix matrix;   /* [M, -K], where K holds the contrasts. */
    Matrix inverse;  /* [I K]* M⁻¹ [I K], which is kept only for updates. */
    Matrix variance; /* K* M⁻¹ K, for the design last tried. The A criterion needs only its trace. */
    Lanes trace;
} Batch;

/* An entry in the sparse row of one period. */
typedef struct {
    Number value;
    int column, period;
} Entry;

struct Information {
    const gd_blocks *blocks;
    const gd_orbits *orbits;
    const gd_walk *walk;
    Batch *batches;
    PeriodSet reached[GD_MOST_PERIODS]; /* The periods whose rows depend on each period's treatment. */
    PeriodSet session[GD_MOST_PERIODS]; /* The periods that W joins to each. */
    Entry *entries;                     /* The rest is scratch space. */
    Lanes *reciprocals;
    Matrix system, products, mixed;
};

static inline Entry *append_feature(const Batch *batch, int width, int feature, int period, Entry *end)
{
    for (int e = feature * width, last = e + batch->entries[feature]; e < last; e++)
        *end++ = (Entry){batch->value[e], batch->column[e], period};
    return end;
}

/* Append the row of X for period j of a sequence, and give the new end. */
static inline Entry *append_row(const gd_blocks *blocks, const Batch *batch, const Sequence *sequence, int j,
                                Entry *end)
{
    int t = blocks->t, before = blocks->predecessor[j], earlier = blocks->predecessor[blocks->k + j];
    int cell = (before < 0 ? t : sequence->at[before]) * t + sequence->at[j];
    end = append_feature(batch, blocks->width, cell, j, end);
    if (blocks->second_order && earlier >= 0)
        end = append_feature(batch, blocks->width, t * (t + 1) + sequence->at[earlier], j, end);
    return append_feature(batch, blocks->width, blocks->features - blocks->k + j, j, end);
}

static inline Entry *append_rows(const gd_blocks *blocks, const Batch *batch, const Sequence *sequence,
                                 PeriodSet periods, Entry *end)
{
    for (; periods; periods &= periods - 1)
        end = append_row(blocks, batch, sequence, __builtin_ctz(periods), end);
    return end;
}

/* The periods whose rows a replacement changes, and the others that W joins to them. */
typedef struct {
    PeriodSet changed, joined;
} Footprint;

static inline Footprint footprint_of(const Information *information, const Replacement *replacement)
{
    Footprint footprint = {0, 0};
    for (int j = 0; j < information->blocks->k; j++) {
        PeriodSet if_changed = -(PeriodSet)(replacement->old.at[j] != replacement->new.at[j]);
        footprint.changed |= if_changed & information->reached[j];
        footprint.joined |= if_changed & information->session[j];
    }
    footprint.joined &= ~footprint.changed;
    return footprint;
}

/* Add the terms of X*W X that involve a changed period. */
static void add_terms(const Information *information, const Batch *batch, Matrix matrix,
                      const Sequence *sequence, Footprint footprint, double subjects)
{
    const gd_blocks *blocks = information->blocks;
    Entry *others = append_rows(blocks, batch, sequence, footprint.changed, information->entries);
    Entry *end = append_rows(blocks, batch, sequence, footprint.joined, others);
    for (const Entry *e = information->entries; e < others; e++) {
        const double *precision = blocks->precision + e->period * blocks->k;
        int own = e->column;
        Number *row = row_of(matrix, own), left = scaled(conjugate(e->value), in_each_lane(subjects));
        row[own] = plus(row[own], from_real(squared(e->value) * (subjects * precision[e->period])));
        for (const Entry *f = e + 1; f < end; f++) {
            Number term = scaled(times(left, f->value), in_each_lane(precision[f->period]));
            Number *mirrored = row_of(matrix, f->column) + own;
            row[f->column] = plus(row[f->column], term);
            *mirrored = plus(*mirrored, conjugate(term));
        }
    }
}

/* The same for a whole orbit. Each of its cosets adds what one sequence does, times the coset's subjects. */
static void add_orbit(const Information *information, const Batch *batch, Matrix matrix,
                      const Sequence *sequence, int type, Footprint footprint, double subjects)
{
    const gd_orbits *orbits = information->orbits;
    for (int coset = orbits->first_coset[type]; coset < orbits->first_coset[type + 1]; coset++) {
        const int32_t *relabelling = orbits->transversal + coset * information->blocks->t;
        Sequence image;
        for (int j = 0; j < information->blocks->k; j++)
            image.at[j] = (uint8_t)relabelling[sequence->at[j]];
        double share = orbits->coset_length[coset] / orbits->length[type];
        add_terms(information, batch, matrix, &image, footprint, subjects * share);
    }
}

static void add_move(const Information *information, const Batch *batch, Matrix matrix, const Move *move,
                     const Footprint *footprints)
{
    for (int s = 0; s < move->count; s++) {
        const Replacement *each = &move->of[s];
        add_orbit(information, batch, matrix, &each->new, move->type, footprints[s], each->subjects);
        add_orbit(information, batch, matrix, &each->old, move->type, footprints[s], -each->subjects);
    }
}

#endif
