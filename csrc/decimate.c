#include "lanes.h"

enum { OUTPUTS_PER_ITEM = 1024 };

struct job {
    int n_samples, n_out, half_width, factor;
    const double *samples, *taps;
    double *decimated;
};

SW_VECTORISED static int decimate_stretch(const void *context, int item, lanes *scratch) {
    const struct job *job = context;
    (void)scratch;
    const int first = item * OUTPUTS_PER_ITEM, count = smaller(OUTPUTS_PER_ITEM, job->n_out - first);
    for (int j = first; j < first + count; j++) {
        const int centre = j * job->factor;
        const int before = smaller(job->half_width, centre);
        const int n = before + 1 + smaller(job->half_width, job->n_samples - 1 - centre);
        const double *x = job->samples + centre - before, *h = job->taps + job->half_width - before;
        lanes partial = {0};
        int k = 0;
        for (; k + LANES <= n; k += LANES)
            partial += *(const lanes *)(x + k) * *(const lanes *)(h + k);
        double sum = lanes_sum(&partial);
        for (; k < n; k++)
            sum += x[k] * h[k];
        job->decimated[j] = sum;
    }
    return SW_OK;
}

int sw_decimate(int n_samples, const double *samples, int half_width, const double *taps, int factor,
                double *decimated) {
    const int n_out = (n_samples - 1) / factor + 1;
    const struct job job = {n_samples, n_out, half_width, factor, samples, taps, decimated};
    return for_each((n_out - 1) / OUTPUTS_PER_ITEM + 1, (size_t)OUTPUTS_PER_ITEM * factor, 0,
                    decimate_stretch, &job);
}
