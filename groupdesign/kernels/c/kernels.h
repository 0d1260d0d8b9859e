/* The two inner loops of groupdesign. This header is their whole interface, and ../interface.py mirrors it.
 *
 * Arrays are in row order, with the shapes given beside them. The caller owns them all. There is no global
 * state, so any number of threads may call at once.
 */
#ifndef GD_KERNELS_H
#define GD_KERNELS_H

#include <stdint.h>

#ifdef _WIN32
#define GD_EXPORT __declspec(dllexport)
#else
#define GD_EXPORT __attribute__((visibility("default")))
#endif

enum { GD_MOST_PERIODS = 32, GD_MOST_TREATMENTS = 64, GD_COMPLEX_LANES = 4 };

/* Whether this processor and its operating system can run the build that uses AVX2 and FMA. */
GD_EXPORT int32_t gd_has_avx2(void);

/* ---- Simulated annealing over the base sequences of one orbit structure ---- */

/* The blocks into which an abelian group splits the information matrix M, in batches that share their
 * coordinates. A batch is one real block, or four complex ones side by side. A "number" is accordingly one
 * double, or four real parts and then four imaginary parts.
 *
 * Feature v t + u is treatment u after v, where v = t means after none. Feature t (t + 1) + w is treatment w
 * two periods back. The last k features are the periods themselves.
 */
typedef struct {
    int32_t t, k, batches, lanes, features, width, most_size, most_contrasts;
    int32_t second_order;       /* Whether the treatment two periods back has an effect. */
    int32_t exchangeable;       /* Whether W is aI - bJ. */
    const int32_t *size;        /* [batches] */
    const int32_t *target;      /* [batches] The first coordinate that the contrasts involve. */
    const int32_t *contrasts;   /* [batches] */
    const int32_t *entries;     /* [batches][features] How many entries of a feature's row are not zero. */
    const int32_t *column;      /* [batches][features][width] */
    const double *value;        /* [batches][features][width] numbers */
    const double *basis;        /* [batches][most_size][most_contrasts] numbers: the contrasts, as columns. */
    const double *present;      /* [batches][most_contrasts][lanes] 1, or 0 where a block lacks the contrast. */
    const double *multiplicity; /* [batches][lanes] How many characters a block stands for. */
    const double *precision;    /* [k][k] The within-subject precision W. */
    const int32_t *predecessor; /* [2][k] The periods one and two before each, or -1. */
    const int32_t *position;    /* [k] How many periods of its own session come before each. */
} gd_blocks;

/* An orbit structure: a slot for each base sequence, and the orbit type of each slot. An orbit of the group
 * falls into orbits of its abelian subgroup, which are reached by the type's part of the transversal.
 */
typedef struct {
    int32_t slots, types, cosets;
    int32_t frozen;              /* So many slots, at the start, keep their sequences. */
    const int32_t *type;         /* [slots] */
    const int32_t *fewest;       /* [slots] The fewest copies that a slot's orbit may have. */
    const double *length;        /* [types] The subjects in one orbit. */
    const int32_t *fixed_count;  /* [types] */
    const int32_t *fixed_points; /* [types][t] The treatments that the stabiliser fixes, and so may be used. */
    const int32_t *first_coset;  /* [types + 1] */
    const int32_t *transversal;  /* [cosets][t] */
    const double *coset_length;  /* [cosets] The subjects that each coset holds. */
    const int32_t *taking;       /* [t][t][t] An element of the group that takes u to v, or else -1s. */
    const int32_t *class_of;     /* [t] Treatments of one class are exchangeable. */
} gd_orbits;

/* Rules on each sequence are never broken. Rules on counts may be, on the way, at a price. */
typedef struct {
    int32_t on_sequences, on_counts; /* Whether there are any. */
    const int32_t *times;            /* [2][t] The least and the most of each treatment in a sequence. */
    const int32_t *not_next;         /* [t][t] 1 where the column may not come straight after the row. */
    const int32_t *not_later;        /* [t][t] 1 where it may not come after it at all. */
    const int32_t *counted_as;       /* [t] The treatments of an orbit share one count. */
    const double *count_limits;      /* [2][k + 1][t] The least and the most, in each period and in all. */
} gd_rules;

/* The sensitivity function of the equivalence theorem, as a quadratic in the features of a sequence. Its
 * mean over the subjects bounds a design's efficiency.
 */
typedef struct {
    int32_t terms, cells;
    const int32_t *source;     /* [terms] The earlier period whose treatment each term holds, or -1. */
    const double *linear;      /* [terms][cells] */
    const double *pair_weight; /* [terms][terms] */
    const double *products;    /* [cells][cells] */
} gd_sensitivity;

enum { GD_A_CRITERION, GD_D_CRITERION, GD_E_CRITERION };

enum {
    GD_RELABEL_RUN,
    GD_SHIFT_EDGE,
    GD_CHANGE_CELL,
    GD_SWAP_LABELS,
    GD_REVERSE,
    GD_REDRAW,
    GD_RESHAPE,
    GD_MOVE_CELL,
    GD_SWAP_TAILS,
    GD_SWAP_RUNS,
    GD_TRADE_LABELS,
    GD_SPLICE,
    GD_TRANSFER,
    GD_SWAP_PERIODS
};

/* One walk. Work is counted in steps and never by the clock, so that a seed always gives one design. */
typedef struct {
    int32_t criterion;
    int32_t by_update;     /* Whether moves are tried by Woodbury's identity, or by factorising afresh. */
    int32_t refresh_every; /* So many kept updates are followed by a fresh inverse. */
    int32_t cycles;        /* In each, the share of worsening moves that are kept falls from hot to cold. */
    int32_t menu_size, pattern_count;
    uint64_t seed;
    double hot, cold;
    double ideal;  /* The variance of a design that attains the bound. */
    double screen; /* A loss of sensitivity above this multiple of the root of the shortfall is not tried. */
    double budget, proposal_cost, trial_cost, keeping_cost, refresh_cost;
    const int32_t *menu;          /* [menu_size] Each move is drawn as often as it appears. */
    const int32_t *patterns;      /* [pattern_count][k] Sequences whose shape a redrawn one may take. */
    const volatile int32_t *stop; /* [1] Another thread sets this to end the walk. */
} gd_walk;

typedef struct {
    int32_t *base;   /* [slots][k] */
    int32_t *copies; /* [slots] */
} gd_design;

/* Walk from the design, and leave in it the best one met that keeps the rules. The result is that design's
 * efficiency, 0 if none kept the rules, or -1 if memory ran out.
 */
GD_EXPORT double gd_anneal(const gd_blocks *blocks, const gd_orbits *orbits, const gd_rules *rules,
                           const gd_sensitivity *sensitivity, const gd_walk *walk, gd_design *design);

/* ---- Branch and bound over every design of a size ---- */

/* The sequences to choose from. Under a group, one stands for its whole orbit, and has the orbit's mean M.
 * A matrix is held as its upper triangle, in rows of `stride` entries, which must be a multiple of 4.
 */
typedef struct {
    int32_t t, k, count, order, stride, contrasts;
    int64_t entries;
    double largest_norm;    /* No sequence's M has a greater Frobenius norm. */
    const int32_t *rows;    /* [count][k] */
    const int64_t *codes;   /* [count] In rising order. */
    const int32_t *lengths; /* [count] The subjects that each takes. */
    const double *common;   /* [order][stride] The part of M that all sequences share. */
    const int64_t *starts;  /* [count + 1] The rest of each one's M is in these entries. */
    const int32_t *places;  /* [entries] */
    const double *values;   /* [entries] */
    const double *goal;     /* [order][contrasts] The contrasts, scaled so that their variances sum to the mean. */
} gd_sequences;

/* A group that keeps the problem. The code of a sequence's image is the sum of its labels times the powers. */
typedef struct {
    int32_t elements;
    const int64_t *labels; /* [elements][t] */
    const int64_t *powers; /* [elements][k] */
} gd_symmetries;

/* What is settled before the first choice. */
typedef struct {
    int32_t subjects, left; /* In all, and still to be chosen. */
    int32_t counts_bind;    /* Whether the room, and the limit on different sequences, may rule a choice out. */
    int32_t most_sequences;
    const int32_t *room;    /* [k + 1][t] How many more may have each treatment, in each period and in all. */
    const int32_t *taken;   /* [count] The subjects who have each sequence already. */
} gd_start;

typedef struct {
    int64_t nodes;
    int32_t depth;   /* How many of `chosen` make up the design that was found. */
    int32_t most_depth;
    double least;    /* No design that is left in the tree has a lower mean variance. */
    int32_t *chosen; /* [most_depth] */
} gd_progress;

enum { GD_DONE, GD_PAUSED, GD_FOUND };

typedef struct gd_tree gd_tree;

/* The tree, or NULL if memory ran out. The sequences and the symmetries must outlive it. */
GD_EXPORT gd_tree *gd_new_tree(const gd_sequences *sequences, const gd_symmetries *symmetries,
                               const gd_start *start);

/* Go on until the tree is done, a design is found that may be below the limit, or it is time to pause: at so
 * many nodes, or after a few hundredths of a second's work.
 */
GD_EXPORT int32_t gd_explore(gd_tree *tree, double limit, int64_t until, gd_progress *progress);

GD_EXPORT void gd_free_tree(gd_tree *tree);

#endif
