/* Recursive filtering and deconvolution, several traces at a time. */
#include "lanes.h"

struct job {
    int n_traces, n_samples, n_sections;
    const double *traces, *sections;
    const double *coefficients; /* NULL for a plain filter */
    double *out;
};

SW_INLINE void counts_to_acceleration(int n_traces, const double *coefficients, int n, lanes *block) {
    lanes c[3], previous = {0}, earlier = {0}, acceleration = {0};
    gather_double(n_traces, 3, coefficients, c);
    for (int i = 0; i < n; i++) {
        const lanes x = block[i];
        acceleration += c[2] * x + c[1] * previous + c[0] * earlier;
        block[i] = acceleration;
        earlier = previous;
        previous = x;
    }
}

/* The cumulative trapezoid at 1 s, applied twice. */
SW_INLINE void integrate_twice(int n, lanes *block) {
    lanes acceleration = block[0], velocity = {0}, displacement = {0};
    block[0] = displacement;
    for (int i = 1; i < n; i++) {
        const lanes next_velocity = velocity + 0.5 * (acceleration + block[i]);
        displacement += 0.5 * (velocity + next_velocity);
        acceleration = block[i];
        velocity = next_velocity;
        block[i] = displacement;
    }
}

SW_VECTORISED static int filter_block(const void *context, int item, lanes *block) {
    const struct job *job = context;
    const size_t first = (size_t)item * LANES;
    const int n = job->n_samples, count = smaller(LANES, job->n_traces - (int)first);
    gather_double(count, n, job->traces + first * n, block);
    if (job->coefficients)
        counts_to_acceleration(count, job->coefficients + 3 * first, n, block);
    run_sections(n, block, job->n_sections, job->sections, block + n);
    if (job->coefficients)
        integrate_twice(n, block);
    scatter_double(count, n, block, job->out + first * n);
    return SW_OK;
}

int sw_deconvolve(int n_traces, int n_samples, const double *counts, const double *coefficients,
                  int n_sections, const double *sections, double *displacement) {
    const struct job job = {n_traces, n_samples, n_sections, counts, sections, coefficients, displacement};
    return for_each(lanes_needed(n_traces), (size_t)LANES * n_samples, n_samples + 2 * (size_t)n_sections,
                    filter_block, &job);
}

int sw_filter(int n_traces, int n_samples, const double *traces, int n_sections, const double *sections,
              double *filtered) {
    return sw_deconvolve(n_traces, n_samples, traces, NULL, n_sections, sections, filtered);
}
