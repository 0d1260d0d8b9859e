/* The tests that a move must pass before any algebra is done: the rules, and the sensitivity function. */
#include "annealer.h"

bool is_permitted(const gd_rules *rules, const gd_blocks *blocks, const Sequence *sequence)
{
    int t = blocks->t, times[GD_MOST_TREATMENTS];
    memset(times, 0, (size_t)t * sizeof *times);
    for (int j = 0; j < blocks->k; j++) {
        int u = sequence->at[j], before = blocks->predecessor[j];
        if (++times[u] > rules->times[t + u])
            return false;
        if (before >= 0 && rules->not_next[sequence->at[before] * t + u])
            return false;
        for (int i = 0; i < j; i++)
            if (rules->not_later[sequence->at[i] * t + u])
                return false;
    }
    for (int u = 0; u < t; u++)
        if (times[u] < rules->times[u])
            return false;
    return true;
}

static double distance_outside(double count, double least, double most)
{
    double below = least - count, above = count - most, outside = below > above ? below : above;
    return outside > 0 ? outside : 0;
}

static double add_to_count(const double *least, const double *most, double *counts, int place, double subjects)
{
    double before = distance_outside(counts[place], least[place], most[place]);
    counts[place] += subjects;
    return distance_outside(counts[place], least[place], most[place]) - before;
}

double add_to_counts(const gd_rules *rules, const gd_blocks *blocks, double *counts, const Sequence *sequence,
                     double subjects)
{
    int t = blocks->t, k = blocks->k;
    const double *least = rules->count_limits, *most = least + (k + 1) * t;
    double rise = 0;
    for (int j = 0; j < k; j++) {
        int u = rules->counted_as[sequence->at[j]];
        rise += add_to_count(least, most, counts, j * t + u, subjects);
        rise += add_to_count(least, most, counts, k * t + u, subjects);
    }
    return rise;
}

double sensitivity_of(const gd_sensitivity *sensitivity, const gd_blocks *blocks, const Sequence *sequence)
{
    int t = blocks->t, features[2 * GD_MOST_PERIODS];
    double total = 0;
    for (int a = 0; a < sensitivity->terms; a++) {
        int earlier = sensitivity->source[a] < 0 ? t : sequence->at[sensitivity->source[a]];
        int feature = features[a] = a < blocks->k ? earlier * t + sequence->at[a] : t * (t + 1) + earlier;
        const double *weight = sensitivity->pair_weight + a * sensitivity->terms;
        const double *products = sensitivity->products + feature * sensitivity->cells;
        double sum = sensitivity->linear[a * sensitivity->cells + feature];
        for (int b = 0; b < a; b++)
            sum += weight[b] * products[features[b]];
        total += sum;
    }
    return total;
}
