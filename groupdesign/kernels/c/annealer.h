/* What the parts of the annealer share. */
#ifndef GD_ANNEALER_H
#define GD_ANNEALER_H

#include <stdbool.h>
#include <string.h>

#include "arena.h"
#include "kernels.h"

/* The treatment in each period. Past the last period there are zeros, so that two compare as memory. */
typedef struct {
    uint8_t at[GD_MOST_PERIODS];
} Sequence;

/* A set of periods, with a bit for each. */
typedef uint32_t PeriodSet;

static inline bool same_sequence(const Sequence *one, const Sequence *other)
{
    return memcmp(one, other, sizeof *one) == 0;
}

static inline bool has_period(PeriodSet set, int j) { return set >> j & 1; }

/* Some subjects of one slot, whose base sequence is to be replaced. */
typedef struct {
    Sequence old, new;
    int slot;
    double subjects;
    double sensitivity; /* Of the new sequence. */
} Replacement;

/* One or two replacements, in slots of one orbit type. In a transfer, one copy of the first slot's orbit
 * becomes a copy of the recipient's.
 */
typedef struct {
    Replacement of[2];
    int count, type;
    int recipient; /* Or -1. */
} Move;

typedef struct {
    Sequence *base;
    int32_t *copies;
} Design;

/* ---- moves.c ---- */

typedef struct {
    const gd_blocks *blocks;
    const gd_orbits *orbits;
    const gd_walk *walk;
    const Design *design;
    uint64_t random;
} Proposer;

/* A number in (0, 1]. */
double uniform(Proposer *proposer);

/* Draw a move from the menu. False if it would change nothing. */
bool propose(Proposer *proposer, Move *move);

/* ---- rules.c ---- */

bool is_permitted(const gd_rules *rules, const gd_blocks *blocks, const Sequence *sequence);

/* Add subjects to the counts, and give how much further outside their limits that takes them. */
double add_to_counts(const gd_rules *rules, const gd_blocks *blocks, double *counts, const Sequence *sequence,
                     double subjects);

double sensitivity_of(const gd_sensitivity *sensitivity, const gd_blocks *blocks, const Sequence *sequence);

/* ---- algebra.h, which is compiled once for real blocks and once for complex ones ---- */

/* The criterion's own variance, and the one that steers the walk. They differ only under E. */
typedef struct {
    double own, steering;
} Variance;

typedef struct Information Information;

typedef struct {
    /* The information of no subjects. */
    Information *(*create)(Arena *arena, const gd_blocks *blocks, const gd_orbits *orbits, const gd_walk *walk);
    void (*add)(Information *information, const Sequence *sequence, int type, double subjects);
    /* The variance, worked out again from the matrix itself. */
    Variance (*refresh)(Information *information);
    /* The variance that the move would give. Where that is above the limit, it may be given as infinite. */
    Variance (*try_move)(Information *information, const Move *move, double limit);
    /* False if the information now needs a refresh. */
    bool (*keep_move)(Information *information, const Move *move);
} Algebra;

extern const Algebra real_algebra, complex_algebra;

#endif
