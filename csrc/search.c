/* The grid search: one inversion for each trial centroid, without ever forming its kernels. The products of
 * a channel's six traces are taken once, and mixed into those of its kernels as a 7 x 7 matrix. */
#include "window.h"

struct job {
    int n_samples, n_channels, constraint;
    const float *traces;
    const int *bounds, *group, *fixed;
    const double *data, *weights, *mixing, *start, *damping, *fault;
    double *scores;
};

/* out = in M', transposed, with the data column passed through. Applied twice it gives M in M'. */
SW_INLINE void mix(const double *mixing, const products *in, products *out) {
    for (int b = 0; b < COLUMNS; b++) {
        for (int e = 0; e < SW_ELEMENTS; e++) {
            double sum = 0;
            for (int k = 0; k < SW_ELEMENTS; k++)
                sum += mixing[e * SW_ELEMENTS + k] * in->at[b][k];
            out->at[e][b] = sum;
        }
        out->at[DATA][b] = in->at[b][DATA];
    }
}

SW_INLINE int score(const products *plain, const double *tensor, int n, double *scores) {
    double prediction = 0, shared = 0;
    for (int a = 0; a < SW_ELEMENTS; a++) {
        shared += tensor[a] * plain->at[a][DATA];
        for (int b = 0; b < SW_ELEMENTS; b++)
            prediction += tensor[a] * plain->at[a][b] * tensor[b];
    }
    const double residual = plain->at[DATA][DATA] - 2 * shared + prediction;
    scores[0] = sqrt(fmax(residual, 0) / n);
    scores[1] = sqrt(fmax(prediction, 0) / n);
    return isfinite(residual) ? SW_OK : SW_NOT_FINITE; /* fmax would make a perfect fit of NaN */
}

SW_VECTORISED static int score_trial(const void *context, int trial, lanes *scratch) {
    const struct job *job = context;
    products weighted = {{{0}}}, plain = {{{0}}};
    for (int c = 0; c < job->n_channels; c++) {
        const size_t pair = (size_t)trial * job->n_channels + c;
        const int n = job->bounds[c + 1] - job->bounds[c];
        const float *group = job->traces + (size_t)job->group[pair] * SW_ELEMENTS * job->n_samples;
        const double *mixing = job->mixing + pair * SW_ELEMENTS * SW_ELEMENTS;
        for (int k = 0; k < SW_ELEMENTS; k++)
            cut_window(group + (size_t)k * job->n_samples, job->start[pair], n, window_row(scratch, n, k));
        memcpy(window_row(scratch, n, DATA), job->data + job->bounds[c], n * sizeof(double));
        products channel, half_mixed;
        multiply_rows(scratch, n, &channel);
        mix(mixing, &channel, &half_mixed);
        mix(mixing, &half_mixed, &channel);
        add_products(&weighted, job->weights[c], &channel);
        add_products(&plain, 1, &channel);
    }
    double fault[SW_FAULT], tensor[SW_ELEMENTS], eigenvalues[SW_ELEMENTS],
        covariance[SW_ELEMENTS * SW_ELEMENTS];
    int n_kept;
    memcpy(fault, job->fault, sizeof fault);
    const int status = sw_solve(&weighted, job->constraint, job->damping, job->fixed, fault, tensor,
                                eigenvalues, &n_kept, covariance);
    if (status == SW_SINGULAR) /* so late that nothing reaches the windows: it predicts nothing */
        memset(tensor, 0, sizeof tensor);
    else if (status != SW_OK)
        return status;
    return score(&plain, tensor, job->bounds[job->n_channels], job->scores + 2 * (size_t)trial);
}

int sw_score_trials(int n_samples, const float *traces, int n_channels, const int *bounds, const double *data,
                    const double *weights, int n_trials, const int *group, const double *mixing,
                    const double *start, int constraint, const double *damping, const int *fixed,
                    const double *fault, double *scores) {
    const struct job job = {n_samples, n_channels, constraint, traces, bounds,  group, fixed,
                            data,      weights,    mixing,     start,  damping, fault, scores};
    return for_each(n_trials, (size_t)COLUMNS * bounds[n_channels], window_scratch(n_channels, bounds),
                    score_trial, &job);
}
