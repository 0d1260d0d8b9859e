/* Branch and bound over every design of a size.
 *
 * With some subjects fixed (information M₀) and r left, no completion has a mean variance below
 *
 *     tr(L G)² / (tr(G'M₀G) + r max h_s),   where h_s = tr(G'M_s G) is the sensitivity of sequence s,
 *
 * for any G at all. So G comes from a rough fractional completion, by the multiplicative algorithm with a ridge,
 * and a poor one only prunes less. The denominator is raised by more than its rounding error, which matters where
 * a singular design makes G huge.
 *
 * A node branches on its heaviest sequence. Either one more subject gets it, or nobody else gets any sequence in
 * its orbit under the symmetries that fix the choices so far. This is the orbital branching of Ostrowski,
 * Linderoth, Rossi and Smriglio (2011).
 */
#include <math.h>
#include <string.h>

#include "arena.h"
#include "kernels.h"
#include "real.h"

#include "elimination.h"

static const double RIDGE = 1e-9, ROUNDING = 1e-13;
static const double LEAST_WEIGHT = 1e-7; /* A multiplicative step could never raise a weight of zero. */
enum { FEWEST_STEPS = 2, MOST_STEPS = 40, WORK_PER_CALL = 20000000 };

/* A node on the path from the root, with the sequences that its completions may still use. */
typedef struct {
    int left; /* Subjects. */
    int chosen;
    int live_count, group_order;
    int32_t *live, *group; /* The second holds the symmetries that fix every choice so far. */
    double *weights;       /* The share of each live sequence in the fractional completion. */
    double *fixed;         /* M₀ */
    double bound;          /* It holds for all that is left below the node. */
} Node;

struct gd_tree {
    Arena arena;
    gd_sequences sequences;
    gd_symmetries symmetries;
    int subjects, most_sequences, different;
    bool counts_bind;
    int32_t *room, *taken;
    Node *path;
    int depth;
    bool is_returning; /* Whether the node at this depth has just had a branch explored. */
    int64_t nodes, work;
    Matrix system, g, transposed; /* The rest is scratch space. */
    double *reciprocals, *sensitivities;
    int64_t *banned; /* The number of the node at which each sequence was last excluded. */
};

static int matrix_size(const gd_tree *tree) { return tree->sequences.order * tree->sequences.stride; }

/* Add a sequence's own part of M. */
static void add_sequence(const gd_sequences *sequences, int s, double subjects, double *restrict matrix)
{
    for (int64_t e = sequences->starts[s]; e < sequences->starts[s + 1]; e++)
        matrix[sequences->places[e]] += subjects * sequences->values[e];
}

static double inner_with_sequence(const gd_sequences *sequences, int s, const double *matrix)
{
    const int32_t *places = sequences->places;
    const double *values = sequences->values;
    int64_t e = sequences->starts[s], end = sequences->starts[s + 1];
    double sums[4] = {0}; /* Four at once, so that no addition waits for the last. */
    for (; e + 4 <= end; e += 4)
        for (int i = 0; i < 4; i++)
            sums[i] += values[e + i] * matrix[places[e + i]];
    for (; e < end; e++)
        sums[0] += values[e] * matrix[places[e]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static double inner(const double *one, const double *other, int length)
{
    Chunk sum = zero_chunk();
    for (int c = 0; c < length; c += CHUNK)
        sum += *(const Chunk *)(one + c) * *(const Chunk *)(other + c);
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* ---- The bound ---- */

/* The information of the fixed subjects and the fractional completion. The part that all share is in M₀. */
static void complete_fractionally(gd_tree *tree, Node *node)
{
    double total = 0;
    for (int i = 0; i < node->live_count; i++)
        total += node->weights[i];
    memcpy(tree->system.entries, node->fixed, (size_t)matrix_size(tree) * sizeof(double));
    for (int i = 0; i < node->live_count; i++) {
        double share = node->weights[i] / total;
        node->weights[i] = share > LEAST_WEIGHT ? share : LEAST_WEIGHT;
        add_sequence(&tree->sequences, node->live[i], node->left * node->weights[i], tree->system.entries);
    }
    tree->work += matrix_size(tree) + node->live_count * (tree->sequences.entries / tree->sequences.count + 1);
}

/* Solve for one chunk of the columns of G, forwards and then backwards through the factorised M. */
static void substitute(gd_tree *tree, int c)
{
    int p = tree->sequences.order;
    for (int i = 0; i < p; i++) {
        Chunk y = CHUNK_AT(row_of(tree->g, i), c);
        for (int j = 0; j < i; j++)
            y -= row_of(tree->system, j)[i] * CHUNK_AT(row_of(tree->g, j), c);
        CHUNK_AT(row_of(tree->g, i), c) = y * tree->reciprocals[i];
    }
    for (int i = p - 1; i >= 0; i--) {
        Chunk sum = zero_chunk();
        for (int j = p - 1; j > i; j--)
            sum += row_of(tree->system, i)[j] * CHUNK_AT(row_of(tree->g, j), c);
        CHUNK_AT(row_of(tree->g, i), c) -= sum * tree->reciprocals[i];
    }
}

/* Find G = M⁻¹L', and give tr(L G), or 0 if M could not be factorised. */
static double solve(gd_tree *tree)
{
    const gd_sequences *sequences = &tree->sequences;
    int p = sequences->order, contrasts = sequences->contrasts;
    for (int i = 0; i < p; i++) {
        row_of(tree->system, i)[i] += RIDGE * (1 + row_of(tree->system, i)[i]);
        for (int c = 0; c < contrasts; c++)
            row_of(tree->g, i)[c] = sequences->goal[i * contrasts + c];
    }
    if (!eliminate(tree->system, 0, p, p, p, 1, tree->reciprocals))
        return 0;
    for (int c = 0; c < contrasts; c += CHUNK)
        substitute(tree, c);
    double trace = 0;
    for (int i = 0; i < p; i++)
        for (int c = 0; c < contrasts; c++) {
            row_of(tree->transposed, c)[i] = row_of(tree->g, i)[c];
            trace += sequences->goal[i * contrasts + c] * row_of(tree->g, i)[c];
        }
    return trace;
}

/* Leave G G' in the system, doubled off the diagonal so that it pairs with an upper triangle. Gives its trace. */
static double square(gd_tree *tree)
{
    int p = tree->sequences.order;
    double trace = 0;
    for (int i = 0; i < p; i++) {
        Number *row = row_of(tree->system, i), *g = row_of(tree->g, i);
        for (int j = chunk_start(i); j < p; j += CHUNK) {
            Chunk sum = zero_chunk();
            for (int c = 0; c < tree->sequences.contrasts; c++)
                sum += g[c] * CHUNK_AT(row_of(tree->transposed, c), j);
            CHUNK_AT(row, j) = 2 * sum;
        }
        trace += row[i] /= 2;
    }
    return trace;
}

/* Work out each live sequence's sensitivity, less that of the part which all share, and give the largest. */
static double largest_sensitivity(gd_tree *tree, const Node *node)
{
    double largest = node->live_count ? -INFINITY : 0;
    for (int i = 0; i < node->live_count; i++) {
        double h = tree->sensitivities[i] = inner_with_sequence(&tree->sequences, node->live[i], tree->system.entries);
        largest = h > largest ? h : largest;
    }
    return largest;
}

/* Drop the sequences whose sensitivity is no more than `least`, and take a multiplicative step with the others. */
static void reweigh(gd_tree *tree, Node *node, double least, double largest, double pace)
{
    int kept = 0;
    for (int i = 0; i < node->live_count; i++) {
        double change = pace * (tree->sensitivities[i] - largest);
        node->live[kept] = node->live[i];
        node->weights[kept] = node->weights[i] / (1 - change * (1 - change / 2));
        kept += tree->sensitivities[i] > least;
    }
    node->live_count = kept;
}

/* Whether a completion may still get below the limit. Sequences that cannot be in one are dropped. */
static bool is_open(gd_tree *tree, Node *node, double limit)
{
    const gd_sequences *sequences = &tree->sequences;
    double power = 1 + 0.5 * tree->subjects / (node->left ? node->left : 1), previous = INFINITY;
    for (int step = 1; step <= MOST_STEPS; step++) {
        int before = node->live_count;
        if (node->left && !before)
            return false;
        complete_fractionally(tree, node);
        double variance = solve(tree), norm = variance > 0 ? square(tree) : 0;
        if (!(norm > 0 && norm < 1e100))
            return true;
        double error = ROUNDING * (tree->subjects + matrix_size(tree)) * sequences->largest_norm * norm;
        double settled = inner(node->fixed, tree->system.entries, matrix_size(tree)) + error;
        double largest = largest_sensitivity(tree, node), most = settled + node->left * largest;
        double needed = variance * variance / limit; /* A design below the limit has tr(G'M G) above this. */
        node->bound = fmax(node->bound, variance * variance / most);
        if (most <= needed || !node->left)
            return most > needed;

        double whole = largest + inner(sequences->common, tree->system.entries, matrix_size(tree));
        power = variance < previous ? power * 1.3 : power / 2.5;
        previous = variance;
        reweigh(tree, node, needed - (most - largest), largest, whole > 0 ? power / whole : 0);
        /* Once the fractional completion is below the limit, further steps could only drop sequences. */
        if (variance < limit && step >= FEWEST_STEPS && 10 * node->live_count > 9 * before)
            break;
    }
    return true;
}

/* ---- Branching ---- */

static int64_t image_code(const gd_tree *tree, int element, int s)
{
    int t = tree->sequences.t, k = tree->sequences.k;
    const int64_t *labels = tree->symmetries.labels + element * t, *powers = tree->symmetries.powers + element * k;
    int64_t code = 0;
    for (int j = 0; j < k; j++)
        code += labels[tree->sequences.rows[s * k + j]] * powers[j];
    return code;
}

static int sequence_with(const gd_sequences *sequences, int64_t code)
{
    int low = 0, high = sequences->count - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (sequences->codes[middle] < code)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Give a sequence to one more subject, or to one fewer. False if that leaves some count past its limit. */
static bool use(gd_tree *tree, int s, int subjects)
{
    int t = tree->sequences.t, k = tree->sequences.k;
    tree->different -= tree->taken[s] > 0;
    tree->taken[s] += subjects;
    tree->different += tree->taken[s] > 0;
    bool within = tree->different <= tree->most_sequences;
    for (int j = 0; j < k; j++) {
        int u = tree->sequences.rows[s * k + j];
        within &= (tree->room[j * t + u] -= subjects) >= 0;
        within &= (tree->room[k * t + u] -= subjects) >= 0;
    }
    return within;
}

static bool fits(gd_tree *tree, int s, int left)
{
    if (tree->sequences.lengths[s] > left)
        return false;
    if (!tree->counts_bind)
        return true;
    bool within = use(tree, s, 1);
    use(tree, s, -1);
    return within;
}

/* Give one more subject the heaviest sequence or, under a group, add its whole orbit. */
static void descend(gd_tree *tree, Node *node, Node *child)
{
    int heaviest = 0;
    double total = 0;
    for (int i = 0; i < node->live_count; i++) {
        heaviest = node->weights[i] > node->weights[heaviest] ? i : heaviest;
        total += node->weights[i];
    }
    int s = node->chosen = node->live[heaviest];
    use(tree, s, 1);
    child->left = node->left - tree->sequences.lengths[s];
    child->bound = 0;
    child->live_count = child->group_order = 0;
    for (int i = 0; i < node->live_count; i++) {
        if (!fits(tree, node->live[i], child->left))
            continue;
        double weight = node->weights[i];
        if (i == heaviest)
            weight = fmax(weight - total / node->left, weight / 8);
        child->live[child->live_count] = node->live[i];
        child->weights[child->live_count++] = weight + 1e-4 * total / tree->sequences.count;
    }
    for (int i = 0; i < node->group_order; i++)
        if (image_code(tree, node->group[i], s) == tree->sequences.codes[s])
            child->group[child->group_order++] = node->group[i];
    memcpy(child->fixed, node->fixed, (size_t)matrix_size(tree) * sizeof(double));
    add_sequence(&tree->sequences, s, tree->sequences.lengths[s], child->fixed);
}

/* Take back the node's choice, and drop its whole orbit. */
static void exclude(gd_tree *tree, Node *node)
{
    int kept = 0;
    use(tree, node->chosen, -1);
    for (int i = 0; i < node->group_order; i++)
        tree->banned[sequence_with(&tree->sequences, image_code(tree, node->group[i], node->chosen))] = tree->nodes;
    for (int i = 0; i < node->live_count; i++) {
        node->live[kept] = node->live[i];
        node->weights[kept] = node->weights[i];
        kept += tree->banned[node->live[i]] != tree->nodes;
    }
    node->live_count = kept;
}

/* Visit one node. True if it is a whole design that the bound could not rule out. */
static bool visit(gd_tree *tree, double limit)
{
    Node *node = &tree->path[tree->depth];
    tree->nodes++;
    if (tree->is_returning)
        exclude(tree, node);
    bool open = is_open(tree, node, limit);
    tree->is_returning = !(open && node->live_count);
    if (tree->is_returning) {
        tree->depth--;
    } else {
        descend(tree, node, node + 1);
        tree->depth++;
    }
    return open && !node->left;
}

int32_t gd_explore(gd_tree *tree, double limit, int64_t until, gd_progress *progress)
{
    bool found = false;
    tree->nodes = progress->nodes;
    tree->work = 0;
    while (!found && tree->depth >= 0 && tree->nodes < until && tree->work < WORK_PER_CALL)
        found = visit(tree, limit);
    progress->nodes = tree->nodes;
    progress->least = tree->path[0].bound;
    progress->depth = found ? tree->depth + 1 : 0;
    for (int depth = 0; depth < progress->depth && depth < progress->most_depth; depth++)
        progress->chosen[depth] = tree->path[depth].chosen;
    if (found)
        return GD_FOUND;
    return tree->depth < 0 ? GD_DONE : GD_PAUSED;
}

/* ---- Setting up ---- */

static Matrix new_matrix(Arena *arena, int rows, int stride)
{
    return (Matrix){take(arena, (size_t)rows * (size_t)stride, sizeof(double)), stride};
}

static void allocate(gd_tree *tree, int depths)
{
    const gd_sequences *sequences = &tree->sequences;
    Arena *arena = &tree->arena;
    size_t count = (size_t)sequences->count;
    tree->room = take(arena, (size_t)((sequences->k + 1) * sequences->t), sizeof(int32_t));
    tree->taken = take(arena, count, sizeof(int32_t));
    tree->system = new_matrix(arena, sequences->order, sequences->stride);
    tree->g = new_matrix(arena, sequences->order, padded(sequences->contrasts));
    tree->transposed = new_matrix(arena, sequences->contrasts, sequences->stride);
    tree->reciprocals = take(arena, (size_t)sequences->order, sizeof(double));
    tree->sensitivities = take(arena, count, sizeof(double));
    tree->banned = take(arena, count, sizeof(int64_t));
    tree->path = take(arena, (size_t)depths, sizeof(Node));
    for (int depth = 0; depth < depths && !arena->failed; depth++) {
        Node *node = &tree->path[depth];
        node->live = take(arena, count, sizeof(int32_t));
        node->weights = take(arena, count, sizeof(double));
        node->group = take(arena, (size_t)tree->symmetries.elements, sizeof(int32_t));
        node->fixed = take(arena, (size_t)matrix_size(tree), sizeof(double));
    }
}

/* Every subject will have the part of M that all sequences share, so that is fixed from the start. */
static void plant(gd_tree *tree, const gd_start *start)
{
    const gd_sequences *sequences = &tree->sequences;
    Node *root = tree->path;
    root->left = start->left;
    memcpy(tree->room, start->room, (size_t)((sequences->k + 1) * sequences->t) * sizeof(int32_t));
    for (int e = 0; e < matrix_size(tree); e++)
        root->fixed[e] = start->subjects * sequences->common[e];
    for (int s = 0; s < sequences->count; s++) {
        tree->taken[s] = start->taken[s];
        tree->different += start->taken[s] > 0;
        if (start->taken[s])
            add_sequence(sequences, s, start->taken[s], root->fixed);
        if (sequences->lengths[s] <= start->left) {
            root->live[root->live_count] = s;
            root->weights[root->live_count++] = 1;
        }
    }
    for (int element = 0; element < tree->symmetries.elements; element++)
        root->group[root->group_order++] = element;
}

gd_tree *gd_new_tree(const gd_sequences *sequences, const gd_symmetries *symmetries, const gd_start *start)
{
    Arena arena = {NULL, false};
    gd_tree *tree = take(&arena, 1, sizeof *tree);
    if (!tree)
        return NULL;
    *tree = (gd_tree){
        .arena = arena,
        .sequences = *sequences,
        .symmetries = *symmetries,
        .subjects = start->subjects,
        .most_sequences = start->most_sequences,
        .counts_bind = start->counts_bind,
    };
    allocate(tree, start->left + 1);
    if (tree->arena.failed) {
        gd_free_tree(tree);
        return NULL;
    }
    plant(tree, start);
    return tree;
}

void gd_free_tree(gd_tree *tree)
{
    give_back(tree->arena);
}
