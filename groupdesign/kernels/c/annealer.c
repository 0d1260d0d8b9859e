/* Simulated annealing. The temperature is steered so that a chosen share of the worsening moves is kept. */
#include "annealer.h"

#include <math.h>

static const double OPTIMAL = 1 + 1e-8;
static const double QUENCH = 0.25;     /* The last part of each cycle, in which the temperature falls to zero. */
static const double COUNTS_KEPT = 0.5; /* Counts are whole numbers, so a smaller excess is none. */
enum { TRIALS_PER_REVIEW = 64 };

typedef struct {
    double temperature;
    double share;   /* Of the worsening moves, that should be kept. */
    double quench;  /* A factor on the temperature. */
    double penalty; /* The price of each subject by which a count is outside its limits. */
    double next_review;
} Thermostat;

typedef struct {
    const gd_blocks *blocks;
    const gd_orbits *orbits;
    const gd_rules *rules;
    const gd_sensitivity *sensitivity;
    const gd_walk *walk;
    const Algebra *algebra;
    Information *information;
    Proposer proposer;
    Thermostat thermostat;
    Design design, best;
    double subjects, spent;
    double *sensitivities, mean_sensitivity;
    double *counts, excess;
    double variance, shortfall_root; /* The variance that steers, and the root of its excess over the ideal. */
    double worst_updated;            /* The largest variance since the last refresh. */
    double best_variance;
    bool is_at_best; /* Whether the present design is the best, and has yet to be saved. */
    int64_t kept;
} Annealer;

/* What a move would do, as far as can be told without algebra. */
typedef struct {
    double sensitivity, excess;
} Gain;

static void copy_design(const Annealer *annealer, Design to, Design from)
{
    size_t slots = (size_t)annealer->orbits->slots;
    memcpy(to.base, from.base, slots * sizeof *to.base);
    memcpy(to.copies, from.copies, slots * sizeof *to.copies);
}

static void arrive_at(Annealer *annealer, Variance variance)
{
    double shortfall = variance.steering / annealer->walk->ideal - 1;
    annealer->variance = variance.steering;
    annealer->worst_updated = fmax(annealer->worst_updated, variance.steering);
    annealer->shortfall_root = shortfall > 0 ? sqrt(shortfall) : 0;
    if (variance.own < annealer->best_variance && annealer->excess < COUNTS_KEPT) {
        annealer->best_variance = variance.own;
        annealer->is_at_best = true;
    }
}

static void add_base_sequence(Annealer *annealer, int slot)
{
    const Sequence *sequence = &annealer->design.base[slot];
    int type = annealer->orbits->type[slot];
    double subjects = annealer->design.copies[slot] * annealer->orbits->length[type];
    annealer->sensitivities[slot] = sensitivity_of(annealer->sensitivity, annealer->blocks, sequence);
    annealer->mean_sensitivity += subjects * annealer->sensitivities[slot];
    annealer->subjects += subjects;
    annealer->excess += add_to_counts(annealer->rules, annealer->blocks, annealer->counts, sequence, subjects);
    annealer->algebra->add(annealer->information, sequence, type, subjects);
}

static void start_from(Annealer *annealer, const gd_design *start)
{
    int k = annealer->blocks->k, slots = annealer->orbits->slots;
    for (int place = 0; place < (k + 1) * annealer->blocks->t; place++)
        annealer->excess += annealer->rules->count_limits[place];
    for (int slot = 0; slot < slots; slot++) {
        for (int j = 0; j < k; j++)
            annealer->design.base[slot].at[j] = (uint8_t)start->base[slot * k + j];
        annealer->design.copies[slot] = start->copies[slot];
        add_base_sequence(annealer, slot);
    }
    annealer->mean_sensitivity /= annealer->subjects;
    annealer->thermostat.temperature = 1e-3 / ((double)slots * slots);
    annealer->thermostat.penalty = 0.3 / (annealer->subjects * k);
    copy_design(annealer, annealer->best, annealer->design);
    arrive_at(annealer, annealer->algebra->refresh(annealer->information));
}

/* Follow the cooling schedule. The penalty is steered so that the counts are kept about half of the time. */
static void review(Annealer *annealer)
{
    const gd_walk *walk = annealer->walk;
    Thermostat *thermostat = &annealer->thermostat;
    double phase = fmod(annealer->spent * walk->cycles / walk->budget, 1);
    thermostat->share = walk->hot * pow(walk->cold / walk->hot, phase);
    thermostat->quench = fmin(1, (1 - phase) / QUENCH);
    if (annealer->excess > COUNTS_KEPT)
        thermostat->penalty = fmin(thermostat->penalty * 1.1, 1e3);
    else
        thermostat->penalty = fmax(thermostat->penalty / 1.1, 1e-12);
    thermostat->next_review = annealer->spent + TRIALS_PER_REVIEW * walk->trial_cost;
}

static void warm(Thermostat *thermostat, double pace)
{
    double warmer = thermostat->temperature * (1 + pace * thermostat->share);
    thermostat->temperature = warmer < 1 ? warmer : 1;
}

static void cool(Thermostat *thermostat, double pace)
{
    thermostat->temperature *= 1 - pace * (1 - thermostat->share);
}

static bool keeps_the_rules(const Annealer *annealer, const Move *move)
{
    if (!annealer->rules->on_sequences || move->recipient >= 0)
        return true;
    for (int s = 0; s < move->count; s++)
        if (!is_permitted(annealer->rules, annealer->blocks, &move->of[s].new))
            return false;
    return true;
}

/* Make the move in the counts or, with a direction of -1, take it back. Gives the rise in the excess. */
static double recount(Annealer *annealer, const Move *move, double direction)
{
    double rise = 0;
    for (int s = 0; s < move->count; s++) {
        const Replacement *each = &move->of[s];
        double subjects = direction * each->subjects;
        rise += add_to_counts(annealer->rules, annealer->blocks, annealer->counts, &each->new, subjects);
        rise += add_to_counts(annealer->rules, annealer->blocks, annealer->counts, &each->old, -subjects);
    }
    return rise;
}

static Gain gain_of(Annealer *annealer, Move *move)
{
    Gain gain = {0, 0};
    for (int s = 0; s < move->count; s++) {
        Replacement *each = &move->of[s];
        each->sensitivity = sensitivity_of(annealer->sensitivity, annealer->blocks, &each->new);
        gain.sensitivity += each->subjects * (each->sensitivity - annealer->sensitivities[each->slot]);
    }
    gain.sensitivity /= annealer->subjects;
    if (annealer->rules->on_counts) {
        gain.excess = recount(annealer, move, 1);
        recount(annealer, move, -1);
    }
    return gain;
}

/* Most moves fail on their sensitivity alone. The first test is the exact bound. The second supposes that better
 * balance cannot repay a loss far above the design's present shortfall.
 */
static bool is_hopeless(const Annealer *annealer, const Move *move, Gain gain, double allowance, double limit)
{
    double share = move->of[0].subjects / annealer->subjects;
    return (annealer->mean_sensitivity + gain.sensitivity + 1e-5) * limit < annealer->walk->ideal ||
           -gain.sensitivity > allowance + annealer->walk->screen * annealer->shortfall_root * share;
}

static void change_design(Annealer *annealer, const Move *move)
{
    if (move->recipient >= 0) {
        annealer->design.copies[move->of[0].slot]--;
        annealer->design.copies[move->recipient]++;
        return;
    }
    for (int s = 0; s < move->count; s++) {
        annealer->design.base[move->of[s].slot] = move->of[s].new;
        annealer->sensitivities[move->of[s].slot] = move->of[s].sensitivity;
    }
}

static void keep(Annealer *annealer, const Move *move, Gain gain, Variance variance)
{
    const gd_walk *walk = annealer->walk;
    if (annealer->is_at_best)
        copy_design(annealer, annealer->best, annealer->design);
    annealer->is_at_best = false;
    change_design(annealer, move);
    annealer->mean_sensitivity += gain.sensitivity;
    if (annealer->rules->on_counts)
        annealer->excess += recount(annealer, move, 1);
    annealer->spent += move->count * walk->keeping_cost;

    /* Updates drift, and most of all on leaving a singular design. */
    bool sound = annealer->algebra->keep_move(annealer->information, move);
    bool due = ++annealer->kept % walk->refresh_every == 0 || variance.steering < annealer->worst_updated / 30;
    if (walk->by_update && (due || !sound)) {
        annealer->spent += walk->refresh_cost;
        annealer->worst_updated = 0;
        variance = annealer->algebra->refresh(annealer->information);
    }
    arrive_at(annealer, variance);
}

/* One step of Metropolis's method. The rise that chance allows is drawn first, so that it can spare the algebra. */
static void step(Annealer *annealer)
{
    Thermostat *thermostat = &annealer->thermostat;
    Move move;
    annealer->spent += annealer->walk->proposal_cost;
    if (!propose(&annealer->proposer, &move) || !keeps_the_rules(annealer, &move))
        return;

    Gain gain = gain_of(annealer, &move);
    double price = thermostat->penalty * gain.excess;
    double allowance = -thermostat->quench * thermostat->temperature * log(uniform(&annealer->proposer)) - price;
    double limit = annealer->variance * (1 + allowance + 1e-10);
    if (is_hopeless(annealer, &move, gain, allowance, limit)) {
        warm(thermostat, 0.005);
        return;
    }

    annealer->spent += move.count * annealer->walk->trial_cost;
    Variance variance = annealer->algebra->try_move(annealer->information, &move, limit);
    if (!(variance.steering <= limit)) {
        warm(thermostat, 0.05);
        return;
    }
    if (variance.steering > annealer->variance * (1 + 1e-9 - price))
        cool(thermostat, 0.05);
    keep(annealer, &move, gain, variance);
}

static bool is_finished(const Annealer *annealer)
{
    const gd_walk *walk = annealer->walk;
    return annealer->spent >= walk->budget || annealer->best_variance <= walk->ideal * OPTIMAL || *walk->stop;
}

static void hand_back(const Annealer *annealer, gd_design *result)
{
    Design best = annealer->is_at_best ? annealer->design : annealer->best;
    int k = annealer->blocks->k;
    for (int slot = 0; slot < annealer->orbits->slots; slot++) {
        for (int j = 0; j < k; j++)
            result->base[slot * k + j] = best.base[slot].at[j];
        result->copies[slot] = best.copies[slot];
    }
}

static Design new_design(Arena *arena, size_t slots)
{
    Sequence *base = take(arena, slots, sizeof(Sequence));
    return (Design){base, take(arena, slots, sizeof(int32_t))};
}

double gd_anneal(const gd_blocks *blocks, const gd_orbits *orbits, const gd_rules *rules,
                 const gd_sensitivity *sensitivity, const gd_walk *walk, gd_design *design)
{
    Arena arena = {NULL, false};
    Annealer annealer = {
        .blocks = blocks,
        .orbits = orbits,
        .rules = rules,
        .sensitivity = sensitivity,
        .walk = walk,
        .algebra = blocks->lanes == 1 ? &real_algebra : &complex_algebra,
        .proposer = {blocks, orbits, walk, &annealer.design, walk->seed},
        .best_variance = INFINITY,
    };
    annealer.design = new_design(&arena, (size_t)orbits->slots);
    annealer.best = new_design(&arena, (size_t)orbits->slots);
    annealer.sensitivities = take(&arena, (size_t)orbits->slots, sizeof(double));
    annealer.counts = take(&arena, (size_t)((blocks->k + 1) * blocks->t), sizeof(double));
    annealer.information = annealer.algebra->create(&arena, blocks, orbits, walk);
    if (!arena.failed) {
        start_from(&annealer, design);
        while (!is_finished(&annealer)) {
            if (annealer.spent >= annealer.thermostat.next_review)
                review(&annealer);
            step(&annealer);
        }
        hand_back(&annealer, design);
    }
    give_back(arena);
    return arena.failed ? -1 : walk->ideal / annealer.best_variance;
}
