/* From Green's functions to the kernels of a channel. */
#include "linalg.h"
#include "window.h"

enum { BASELINE_SAMPLES = 60 };

struct shaping {
    int n_traces, n_samples, half_width, is_triangle, n_sections;
    const float *traces;
    const int *baseline_end;
    const double *weights, *sections, *full_ramp;
    float *shaped;
};

static double ramp(int i, int length) {
    return (1 - cos(SW_PI * i / length)) / 2;
}

/* A mode sum cut off sharply rings and is offset before P. Remove the mean of the minute that ends at
 * `end`, fade that minute in, and clear what comes earlier. Returns 0 if what it would clear is not finite;
 * any later such value reaches the result. */
SW_INLINE int remove_baselines(const struct shaping *job, int count, const int *ends, lanes *block) {
    lanes means = {0};
    int latest = 0;
    for (int lane = 0; lane < count; lane++) {
        const int end = ends[lane], begin = end >= BASELINE_SAMPLES ? end - BASELINE_SAMPLES + 1 : 0;
        for (int i = begin; end > 0 && i <= end; i++)
            means[lane] += block[i][lane];
        means[lane] /= end > 0 ? end - begin + 1 : 1;
        latest = begin > latest ? begin : latest;
    }
    if (!all_within(latest, block, DBL_MAX))
        return 0;
    for (int i = 0; i < job->n_samples; i++)
        block[i] -= means;
    for (int lane = 0; lane < count; lane++) {
        const int end = ends[lane], begin = end >= BASELINE_SAMPLES ? end - BASELINE_SAMPLES + 1 : 0;
        for (int i = 0; i < begin; i++)
            block[i][lane] = 0;
        for (int i = begin; end > 0 && i <= end; i++)
            block[i][lane] *= begin > 0 ? job->full_ramp[i - begin] : ramp(i, end);
    }
    return 1;
}

/* A triangle is a forward box followed by a backward one, so its cost does not depend on its width.
 * x has k zeros on each side. */
SW_INLINE void convolve_triangle(int n, int k, const lanes *x, lanes *y) {
    const double scale = 1 / ((double)k * k);
    lanes ahead = {0}, behind = {0}, sum = {0};
    for (int i = 1 - k; i < n; i++) {
        ahead += x[i + k - 1] - x[i - 1];
        if (i > 0)
            behind += x[i - 1] - x[i - k - 1];
        sum += ahead - behind;
        if (i >= 0)
            y[i] = scale * sum;
    }
}

SW_INLINE void convolve(int n, int k, const double *weights, const lanes *x, lanes *y) {
    for (int i = 0; i < n; i++) {
        lanes sum = {0};
        for (int j = -k; j <= k; j++)
            sum += weights[k - j] * x[i + j];
        y[i] = sum;
    }
}

SW_VECTORISED static int shape_block(const void *context, int item, lanes *scratch) {
    const struct shaping *job = context;
    const size_t first = (size_t)item * LANES;
    const int n = job->n_samples, k = job->half_width, count = smaller(LANES, job->n_traces - (int)first);
    lanes *x = scratch + k, *y = x + n + k, *state = y + n;
    gather_float(count, n, job->traces + first * n, x);
    if (!remove_baselines(job, count, job->baseline_end + first, x))
        return SW_NOT_FINITE;
    memset(scratch, 0, k * sizeof(lanes));
    memset(x + n, 0, k * sizeof(lanes));
    if (k == 0)
        y = x;
    else if (job->is_triangle)
        convolve_triangle(n, k, x, y);
    else
        convolve(n, k, job->weights, x, y);
    run_sections(n, y, job->n_sections, job->sections, state);
    if (!all_within(n, y, FLT_MAX))
        return SW_NOT_FINITE;
    scatter_float(count, n, y, job->shaped + first * n);
    return SW_OK;
}

int sw_shape_greens(int n_traces, int n_samples, const float *traces, const int *baseline_end, int half_width,
                    const double *weights, int is_triangle, int n_sections, const double *sections,
                    float *shaped) {
    double full_ramp[BASELINE_SAMPLES];
    for (int i = 0; i < BASELINE_SAMPLES; i++)
        full_ramp[i] = ramp(i, BASELINE_SAMPLES - 1);
    const struct shaping job = {n_traces,     n_samples, half_width, is_triangle, n_sections, traces,
                                baseline_end, weights,   sections,   full_ramp,   shaped};
    const size_t n_scratch = 2 * ((size_t)n_samples + half_width + n_sections);
    return for_each(lanes_needed(n_traces), (size_t)LANES * n_samples, n_scratch, shape_block, &job);
}

struct synthesis {
    int n_samples, total;
    const float *traces;
    const int *bounds, *group;
    const double *mixing, *start;
    double *kernels;
    float *singles;
};

SW_VECTORISED static int synthesize_channel(const void *context, int c, lanes *scratch) {
    const struct synthesis *job = context;
    const int n = job->bounds[c + 1] - job->bounds[c];
    const double *mixing = job->mixing + (size_t)c * SW_ELEMENTS * SW_ELEMENTS;
    for (int k = 0; k < SW_ELEMENTS; k++) {
        double *window = window_row(scratch, n, k);
        cut_window(job->traces + ((size_t)job->group[c] * SW_ELEMENTS + k) * job->n_samples, job->start[c], n,
                   window);
    }
    const size_t stride = lanes_needed(n);
    lanes *mixed = scratch + SW_ELEMENTS * stride;
    for (int e = 0; e < SW_ELEMENTS; e++) {
        const double *m = mixing + e * SW_ELEMENTS, *samples = (const double *)mixed;
        for (size_t i = 0; i < stride; i++) {
            lanes sum = m[0] * scratch[i];
            for (int k = 1; k < SW_ELEMENTS; k++)
                sum += m[k] * scratch[k * stride + i];
            mixed[i] = sum;
        }
        if (!all_within(stride, mixed, job->kernels ? DBL_MAX : FLT_MAX))
            return SW_NOT_FINITE;
        const size_t at = (size_t)e * job->total + job->bounds[c];
        if (job->kernels)
            memcpy(job->kernels + at, samples, n * sizeof(double));
        else
            for (int i = 0; i < n; i++)
                job->singles[at + i] = (float)samples[i];
    }
    return SW_OK;
}

static int synthesize(int n_channels, const struct synthesis *job) {
    return for_each(n_channels, (size_t)SW_ELEMENTS * (job->total / n_channels),
                    window_scratch(n_channels, job->bounds), synthesize_channel, job);
}

int sw_synthesize(int n_samples, const float *traces, int n_channels, const int *bounds, const int *group,
                  const double *mixing, const double *start, double *kernels) {
    const struct synthesis job = {
        n_samples, bounds[n_channels], traces, bounds, group, mixing, start, kernels, NULL};
    return synthesize(n_channels, &job);
}

int sw_synthesize_singles(int n_samples, const float *traces, int n_channels, const int *bounds,
                          const int *group, const double *mixing, const double *start, float *kernels) {
    const struct synthesis job = {n_samples, bounds[n_channels], traces, bounds, group, mixing, start, NULL,
                                  kernels};
    return synthesize(n_channels, &job);
}
