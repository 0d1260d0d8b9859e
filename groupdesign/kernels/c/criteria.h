/* The A, D and E criteria: from each batch's variance matrix to one number to minimise. */
#ifndef GD_CRITERIA_H
#define GD_CRITERIA_H

#include <math.h>

#include "information.h"

static const Variance UNUSABLE = {INFINITY, INFINITY};
/* A total variance above this can only come from the ridge. */
static const double SINGULAR = 2e3;
/* The largest variance alone has wide plateaus, so the walk for E mostly follows a smooth likeness of it: the
 * mean of the canonical variances plus their standard deviation.
 */
static const double SMOOTH_SHARE = 0.9;

static double over_characters(const Batch *batch, Lanes values)
{
    double total = 0;
    for (int l = 0; l < LANES; l++)
        total += lane(batch->multiplicity, l) * lane(values, l);
    return total;
}

/* Factorise level I + sign V. A contrast that a block lacks gets a pivot of 1. */
static bool factorise_variance(Information *information, const Batch *batch, double sign, double level)
{
    int d = batch->contrasts;
    for (int i = 0; i < d; i++) {
        Number *row = row_of(information->system, i), *variance = row_of(batch->variance, i);
        for (int c = chunk_start(i); c < d; c += CHUNK)
            CHUNK_AT(row, c) = chunk_plus_multiple(zero_chunk(), sign, CHUNK_AT(variance, c));
        row[i] = plus(row[i], from_real(1 + (level - 1) * batch->present[i]));
    }
    return eliminate(information->system, 0, d, d, d, 1, information->reciprocals);
}

static Variance geometric_mean(Information *information)
{
    double logarithm = 0;
    for (int b = 0; b < information->blocks->batches; b++) {
        const Batch *batch = &information->batches[b];
        if (!factorise_variance(information, batch, 1, 0))
            return UNUSABLE;
        Lanes product = in_each_lane(1); /* At most 63 moderate factors, so it stays in range. */
        for (int i = 0; i < batch->contrasts; i++)
            product *= information->reciprocals[i];
        for (int l = 0; l < LANES; l++)
            logarithm -= lane(batch->multiplicity, l) * log(lane(product, l));
    }
    double mean = exp(logarithm / (information->blocks->t - 1));
    return (Variance){mean, mean};
}

static double standard_deviation(const Information *information, double mean)
{
    double total = 0;
    for (int b = 0; b < information->blocks->batches; b++) {
        const Batch *batch = &information->batches[b];
        Lanes squares = in_each_lane(0);
        for (int i = 0; i < batch->contrasts; i++) {
            const Number *row = row_of(batch->variance, i);
            Lanes deviation = real_part(row[i]) - mean * batch->present[i];
            squares += deviation * deviation;
            for (int j = i + 1; j < batch->contrasts; j++)
                squares += 2 * squared(row[j]);
        }
        total += over_characters(batch, squares);
    }
    return sqrt(total / (information->blocks->t - 1));
}

/* The largest eigenvalue of a batch, by bisection, or `low` if none is above that. */
static double largest_between(Information *information, const Batch *batch, double low, double high)
{
    for (double middle = low; high - low > 1e-8 * high; middle = (low + high) / 2) {
        if (factorise_variance(information, batch, -1, middle))
            high = middle;
        else
            low = middle;
    }
    return high;
}

static Variance largest_variance(Information *information, double mean, double limit)
{
    int batches = information->blocks->batches;
    double smooth = mean + standard_deviation(information, mean), largest = mean;
    double ceiling = fmin((limit - SMOOTH_SHARE * smooth) / (1 - SMOOTH_SHARE), 2 * mean * information->blocks->t);
    for (int b = 0; b < batches; b++)
        if (!factorise_variance(information, &information->batches[b], -1, ceiling))
            return UNUSABLE;
    for (int b = 0; b < batches; b++)
        largest = largest_between(information, &information->batches[b], largest, ceiling);
    return (Variance){largest, SMOOTH_SHARE * smooth + (1 - SMOOTH_SHARE) * largest};
}

/* The mean, geometric mean or largest of the canonical variances. */
static Variance criterion_of(Information *information, double limit)
{
    double total = 0;
    for (int b = 0; b < information->blocks->batches; b++)
        total += over_characters(&information->batches[b], information->batches[b].trace);
    double mean = total / (information->blocks->t - 1);
    if (!(total > 0))
        return UNUSABLE;
    if (information->walk->criterion == GD_A_CRITERION || total > SINGULAR)
        return (Variance){mean, mean};
    if (information->walk->criterion == GD_D_CRITERION)
        return geometric_mean(information);
    return largest_variance(information, mean, limit);
}

#endif
