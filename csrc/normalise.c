/* Frequency-time normalisation, with a band in each lane.
 *
 * A band's envelope needs the Hilbert transform of the filtered trace. That commutes with the filter, so the
 * trace's own transform is filtered beside it, and no band needs a Fourier transform. */
#include <math.h>

#include "lanes.h"

/* Each share of the bands has a sum of its own, so that the result does not depend on the threads. */
enum { SHARES = 8, BAND = 5 };

struct job {
    int n_samples, n_bands;
    const double *trace, *quadrature, *bands;
    float *sums; /* [SHARES][n_samples] */
};

/* The last two inputs, and the last two outputs of each section. */
struct history {
    lanes x1, x2, u1, u2, y1, y2;
};

/* The newest output comes last in each sum, since the next sample waits for it. */
SW_INLINE void advance(struct history *s, const lanes *c, const lanes *x) {
    const lanes u = (c[0] * (*x - s->x2) - c[2] * s->u2) - c[1] * s->u1;
    const lanes y = ((u - s->u2) - c[4] * s->y2) - c[3] * s->y1;
    *s = (struct history){*x, s->x1, u, s->u1, y, s->y1};
}

SW_INLINE void add_bands(const struct job *job, int first, lanes *forward, float *sum) {
    const int n = job->n_samples, count = smaller(LANES, job->n_bands - first);
    const lanes zero = {0};
    lanes c[BAND];
    gather_double(count, BAND, job->bands + (size_t)BAND * first, c);
    for (int lane = count; lane < LANES; lane++)
        c[0][lane] = 0;

    /* Each pass starts as if its first input had always been there. */
    struct history x = {.x1 = zero + job->trace[0], .x2 = zero + job->trace[0]};
    struct history h = {.x1 = zero + job->quadrature[0], .x2 = zero + job->quadrature[0]};
    for (size_t i = 0; i < (size_t)n; i++) {
        const lanes inputs[2] = {zero + job->trace[i], zero + job->quadrature[i]};
        advance(&x, c, inputs);
        advance(&h, c, inputs + 1);
        forward[2 * i] = x.y1;
        forward[2 * i + 1] = h.y1;
    }
    x = (struct history){.x1 = x.y1, .x2 = x.y1};
    h = (struct history){.x1 = h.y1, .x2 = h.y1};
    for (size_t i = n; i-- > 0;) {
        advance(&x, c, forward + 2 * i);
        advance(&h, c, forward + 2 * i + 1);
        const lanes power = x.y1 * x.y1 + h.y1 * h.y1;
        float cosine[LANES];
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            cosine[lane] = (float)x.y1[lane] / sqrtf((float)power[lane] + FLT_MIN);
        sum[i] += (cosine[0] + cosine[2]) + (cosine[1] + cosine[3]);
    }
}

SW_VECTORISED static int add_share(const void *context, int share, lanes *forward) {
    const struct job *job = context;
    for (int first = share * LANES; first < job->n_bands; first += SHARES * LANES)
        add_bands(job, first, forward, job->sums + (size_t)share * job->n_samples);
    return SW_OK;
}

int sw_normalise(int n_samples, const double *trace, const double *quadrature, int n_bands,
                 const double *bands, double *sum) {
    const size_t n = n_samples;
    const struct job job = {n_samples, n_bands, trace, quadrature, bands, calloc(SHARES * n, sizeof(float))};
    if (!job.sums)
        return SW_NO_MEMORY;
    const int status = for_each(SHARES, n * n_bands / SHARES, 2 * n, add_share, &job);
    for (size_t i = 0; i < n; i++) {
        sum[i] = 0;
        for (int share = 0; share < SHARES; share++)
            sum[i] += job.sums[share * n + i];
    }
    free(job.sums);
    return status;
}
