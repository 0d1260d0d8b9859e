/* The moves. Most act on whole runs of one treatment, since efficient sequences are made of runs. */
#include "annealer.h"

enum { LOOK_AHEAD = 64 }; /* How many slots are looked through for a partner that suits a move. */

/* The periods from `start` up to `end`. */
typedef struct {
    int start, end;
} Span;

/* The SplitMix64 generator of Steele, Lea and Flood. */
static uint64_t next_random(Proposer *proposer)
{
    uint64_t z = proposer->random += 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return z ^ z >> 31;
}

double uniform(Proposer *proposer)
{
    return (double)(int64_t)((next_random(proposer) >> 11) + 1) * 0x1p-53;
}

static int below(Proposer *proposer, int bound)
{
    return (int)((next_random(proposer) >> 32) * (uint64_t)bound >> 32);
}

static int any_period(Proposer *proposer) { return below(proposer, proposer->blocks->k); }

static int any_slot(Proposer *proposer, int first)
{
    return first + below(proposer, proposer->orbits->slots - first);
}

static int next_slot(const gd_orbits *orbits, int slot)
{
    return slot + 1 < orbits->slots ? slot + 1 : orbits->frozen;
}

static const int32_t *fixed_points(const Proposer *proposer, int type)
{
    return proposer->orbits->fixed_points + type * proposer->blocks->t;
}

static uint8_t any_treatment(Proposer *proposer, int type)
{
    return (uint8_t)fixed_points(proposer, type)[below(proposer, proposer->orbits->fixed_count[type])];
}

static void swap(uint8_t *one, uint8_t *other)
{
    uint8_t held = *one;
    *one = *other;
    *other = held;
}

static Span run_at(const Sequence *sequence, int k, int j)
{
    Span run = {j, j + 1};
    while (run.start > 0 && sequence->at[run.start - 1] == sequence->at[j])
        run.start--;
    while (run.end < k && sequence->at[run.end] == sequence->at[j])
        run.end++;
    return run;
}

static void swap_labels(Sequence *sequence, int k, uint8_t u, uint8_t v)
{
    for (int j = 0; j < k; j++) {
        bool either = (sequence->at[j] == u) | (sequence->at[j] == v);
        sequence->at[j] ^= (uint8_t)(either ? u ^ v : 0);
    }
}

/* ---- Moves within one sequence ---- */

static void relabel_run(Proposer *proposer, Sequence *sequence, int type)
{
    Span run = run_at(sequence, proposer->blocks->k, any_period(proposer));
    uint8_t treatment = any_treatment(proposer, type);
    for (int j = run.start; j < run.end; j++)
        sequence->at[j] = treatment;
}

/* Lengthen a run by one period, at its neighbour's cost. */
static void shift_edge(Proposer *proposer, Sequence *sequence)
{
    int k = proposer->blocks->k;
    Span run = run_at(sequence, k, any_period(proposer));
    if (run.start > 0 && (run.end == k || below(proposer, 2)))
        sequence->at[run.start - 1] = sequence->at[run.start];
    else if (run.end < k)
        sequence->at[run.end] = sequence->at[run.start];
}

/* Reverse the stretch from one run to another. */
static void reverse(Proposer *proposer, Sequence *sequence)
{
    Span one = run_at(sequence, proposer->blocks->k, any_period(proposer));
    Span other = run_at(sequence, proposer->blocks->k, any_period(proposer));
    int first = one.start < other.start ? one.start : other.start;
    int last = (one.end > other.end ? one.end : other.end) - 1;
    while (first < last)
        swap(&sequence->at[first++], &sequence->at[last--]);
}

/* Take one period's treatment out, and put it in elsewhere. */
static void move_cell(Proposer *proposer, Sequence *sequence)
{
    int from = any_period(proposer), to = any_period(proposer), step = to > from ? 1 : -1;
    for (int j = from; j != to; j += step)
        swap(&sequence->at[j], &sequence->at[j + step]);
}

/* Bring the sequence's own treatments to the front of the names, in its order, and say how many they are. */
static int put_own_first(const Sequence *sequence, int k, uint8_t *names, int count)
{
    int own = 0;
    for (int j = 0; j < k; j++) {
        uint8_t *found = memchr(names + own, sequence->at[j], (size_t)(count - own));
        if (found)
            swap(found, &names[own++]);
    }
    return own;
}

/* Give the sequence the shape of a good pattern or of another slot's, with its own treatments or with any. */
static void redraw(Proposer *proposer, Sequence *sequence, int type, bool keeping_treatments)
{
    int k = proposer->blocks->k, count = proposer->orbits->fixed_count[type], needed = 0;
    const int32_t *class_of = proposer->orbits->class_of;
    const int32_t *pattern = proposer->walk->patterns + below(proposer, proposer->walk->pattern_count) * k;
    const Sequence *fellow = &proposer->design->base[any_slot(proposer, proposer->orbits->frozen)];
    bool from_fellow = !keeping_treatments && below(proposer, 2);
    uint8_t shape[GD_MOST_PERIODS], names[GD_MOST_TREATMENTS];
    for (int j = 0; j < k; j++) {
        int letter = from_fellow ? fellow->at[j] : pattern[j];
        shape[j] = (uint8_t)(letter < count ? letter : letter % count);
        needed = shape[j] < needed ? needed : shape[j] + 1;
    }
    for (int i = 0; i < count; i++)
        names[i] = (uint8_t)fixed_points(proposer, type)[i];
    for (int i = keeping_treatments ? put_own_first(sequence, k, names, count) : 0; i < needed; i++) {
        int other = i + below(proposer, count - i);
        if (class_of[names[i]] == class_of[names[other]])
            swap(&names[i], &names[other]);
    }
    for (int j = 0; j < k; j++)
        sequence->at[j] = names[shape[j]];
}

static void change_one(Proposer *proposer, int name, Sequence *sequence, int type)
{
    int j = any_period(proposer);
    switch (name) {
    case GD_RELABEL_RUN:
        relabel_run(proposer, sequence, type);
        break;
    case GD_SHIFT_EDGE:
        shift_edge(proposer, sequence);
        break;
    case GD_CHANGE_CELL:
        sequence->at[j] = any_treatment(proposer, type);
        break;
    case GD_SWAP_LABELS:
        swap_labels(sequence, proposer->blocks->k, sequence->at[j], any_treatment(proposer, type));
        break;
    case GD_REVERSE:
        reverse(proposer, sequence);
        break;
    case GD_MOVE_CELL:
        move_cell(proposer, sequence);
        break;
    default:
        redraw(proposer, sequence, type, name == GD_RESHAPE);
    }
}

/* ---- Moves between two sequences ---- */

static void add_slot(const Proposer *proposer, Move *move, int slot)
{
    Replacement *replacement = &move->of[move->count++];
    replacement->slot = slot;
    replacement->old = replacement->new = proposer->design->base[slot];
    replacement->subjects = proposer->design->copies[slot] * proposer->orbits->length[move->type];
}

/* False if the slot cannot be the move's second. */
static bool add_partner(const Proposer *proposer, Move *move, int slot)
{
    if (slot == move->of[0].slot || proposer->orbits->type[slot] != move->type)
        return false;
    add_slot(proposer, move, slot);
    return true;
}

static void exchange(Move *move, Span span)
{
    for (int j = span.start; j < span.end; j++)
        swap(&move->of[0].new.at[j], &move->of[1].new.at[j]);
}

static const int32_t *element_taking(const Proposer *proposer, int u, int v)
{
    int t = proposer->blocks->t;
    const int32_t *element = proposer->orbits->taking + (u * t + v) * t;
    return element[0] < 0 ? NULL : element;
}

/* Exchange the tails from period j, having moved the second sequence within its orbit to agree just before. */
static bool splice_at(const Proposer *proposer, Move *move, int j)
{
    Sequence *first = &move->of[0].new, *second = &move->of[1].new;
    if (first->at[j - 1] != second->at[j - 1]) {
        const int32_t *element = element_taking(proposer, second->at[j - 1], first->at[j - 1]);
        if (!element || proposer->orbits->fixed_count[move->type] < proposer->blocks->t)
            return false;
        for (int i = 0; i < proposer->blocks->k; i++)
            second->at[i] = (uint8_t)element[second->at[i]];
    }
    exchange(move, (Span){j, proposer->blocks->k});
    return true;
}

/* This is the one move that keeps the changes of treatment between every two periods. */
static bool splice(Proposer *proposer, Move *move, int partner)
{
    int k = proposer->blocks->k, j = 1 + below(proposer, k - 1), joint = move->of[0].old.at[j - 1];
    for (int looked = 0; looked < LOOK_AHEAD && looked < proposer->orbits->slots; looked++) {
        if (partner != move->of[0].slot && element_taking(proposer, proposer->design->base[partner].at[j - 1], joint))
            break;
        partner = next_slot(proposer->orbits, partner);
    }
    if (!add_partner(proposer, move, partner) || !splice_at(proposer, move, j))
        return false;
    int later = j + 1 + below(proposer, k - j);
    if (later < k)
        splice_at(proposer, move, later);
    return true;
}

/* Both sequences exchange the same two treatments, one from each. */
static void trade_labels(Proposer *proposer, Move *move)
{
    int j = any_period(proposer), other = below(proposer, 2) ? j : any_period(proposer);
    uint8_t u = move->of[0].new.at[j], v = move->of[1].new.at[other];
    for (int s = 0; s < 2; s++)
        swap_labels(&move->of[s].new, proposer->blocks->k, u, v);
}

static bool change_two(Proposer *proposer, int name, Move *move)
{
    int k = proposer->blocks->k, partner = any_slot(proposer, proposer->orbits->frozen);
    if (name == GD_SPLICE ? !splice(proposer, move, partner) : !add_partner(proposer, move, partner))
        return false;
    if (name == GD_SWAP_TAILS)
        exchange(move, (Span){1 + below(proposer, k - 1), k});
    else if (name == GD_SWAP_RUNS)
        exchange(move, run_at(&move->of[0].new, k, any_period(proposer)));
    else if (name == GD_TRADE_LABELS)
        trade_labels(proposer, move);
    const Replacement *one = &move->of[0], *other = &move->of[1];
    bool unchanged = same_sequence(&one->new, &one->old) && same_sequence(&other->new, &other->old);
    bool only_exchanged = same_sequence(&one->new, &other->old) && same_sequence(&other->new, &one->old);
    return !unchanged && !only_exchanged;
}

/* Swap two periods of one session. Half of the time, a subject who has them the other way round does so too, which
 * mends the counts.
 */
static bool swap_periods(Proposer *proposer, Move *move)
{
    Sequence *own = &move->of[0].new;
    int j = any_period(proposer), position = proposer->blocks->position[j];
    int i = j - 1 - below(proposer, position), partner = any_slot(proposer, proposer->orbits->frozen);
    if (position == 0 || own->at[i] == own->at[j])
        return false;
    swap(&own->at[i], &own->at[j]);
    if (below(proposer, 2))
        return true;
    for (int looked = 0; looked < LOOK_AHEAD && looked < proposer->orbits->slots; looked++) {
        const Sequence *other = &proposer->design->base[partner];
        if (other->at[i] == own->at[i] && other->at[j] == own->at[j] && add_partner(proposer, move, partner)) {
            swap(&move->of[1].new.at[i], &move->of[1].new.at[j]);
            break;
        }
        partner = next_slot(proposer->orbits, partner);
    }
    return true;
}

static bool transfer(Proposer *proposer, Move *move)
{
    const gd_orbits *orbits = proposer->orbits;
    Replacement *giver = &move->of[0];
    move->recipient = any_slot(proposer, 0);
    giver->new = proposer->design->base[move->recipient];
    giver->subjects = orbits->length[move->type];
    return move->recipient != giver->slot && orbits->type[move->recipient] == move->type &&
           proposer->design->copies[giver->slot] > orbits->fewest[giver->slot];
}

bool propose(Proposer *proposer, Move *move)
{
    int name = proposer->walk->menu[below(proposer, proposer->walk->menu_size)];
    int slot = any_slot(proposer, name == GD_TRANSFER ? 0 : proposer->orbits->frozen);
    if (slot >= proposer->orbits->slots)
        return false;
    move->count = 0;
    move->recipient = -1;
    move->type = proposer->orbits->type[slot];
    add_slot(proposer, move, slot);
    switch (name) {
    case GD_TRANSFER:
        return transfer(proposer, move);
    case GD_SWAP_PERIODS:
        return swap_periods(proposer, move);
    case GD_SWAP_TAILS:
    case GD_SWAP_RUNS:
    case GD_TRADE_LABELS:
    case GD_SPLICE:
        return change_two(proposer, name, move);
    default:
        change_one(proposer, name, &move->of[0].new, move->type);
        return !same_sequence(&move->of[0].new, &move->of[0].old);
    }
}
