/* Windows of traces, and the sums of products from which every inversion starts. */
#ifndef SW_WINDOW_H
#define SW_WINDOW_H

#include <math.h>

#include "lanes.h"

/* Six kernels, then the data. */
enum { DATA = SW_ELEMENTS, COLUMNS = SW_ELEMENTS + 1 };

/* [G d]'[G d]: the normal matrix, its right-hand side and the energy of the data. */
typedef struct {
    double at[COLUMNS][COLUMNS];
} products;

/* Samples start, start + 1, ... of a trace, interpolated linearly and zero before its first sample.
 * The caller sees to it that the window ends within the trace. */
SW_INLINE void cut_window(const float *trace, double start, int n, double *restrict window) {
    const int first = (int)floor(start);
    const double late = start - first, early = 1 - late;
    int i = 0;
    for (; i < n && first + i < 0; i++)
        window[i] = first + i == -1 && late > 0 ? late * trace[0] : 0;
    if (late > 0)
        for (; i < n; i++)
            window[i] = early * trace[first + i] + late * trace[first + i + 1];
    else
        for (; i < n; i++)
            window[i] = trace[first + i];
}

/* Room for COLUMNS rows of the longest window. */
static inline size_t window_scratch(int n_channels, const int *bounds) {
    int longest = 0;
    for (int c = 0; c < n_channels; c++)
        longest = bounds[c + 1] - bounds[c] > longest ? bounds[c + 1] - bounds[c] : longest;
    return (size_t)COLUMNS * lanes_needed(longest);
}

/* Row k of the scratch space for a window of n samples, with its padding cleared. */
SW_INLINE double *window_row(lanes *scratch, int n, int k) {
    const size_t stride = lanes_needed(n);
    scratch[(k + 1) * stride - 1] = (lanes){0};
    return (double *)(scratch + k * stride);
}

SW_INLINE void multiply_rows(const lanes *rows, int n, products *out) {
    const size_t stride = lanes_needed(n);
#pragma GCC unroll 7
    for (int a = 0; a < COLUMNS; a++) {
        lanes sums[COLUMNS] = {{0}};
        for (size_t i = 0; i < stride; i++)
#pragma GCC unroll 7
            for (int b = a; b < COLUMNS; b++)
                sums[b] += rows[a * stride + i] * rows[b * stride + i];
        for (int b = a; b < COLUMNS; b++)
            out->at[a][b] = out->at[b][a] = lanes_sum(&sums[b]);
    }
}

SW_INLINE void add_products(products *total, double weight, const products *part) {
    for (int a = 0; a < COLUMNS; a++)
        for (int b = 0; b < COLUMNS; b++)
            total->at[a][b] += weight * part->at[a][b];
}

/* The arguments of sw_invert, for a system that is already summed. */
int sw_solve(const products *system, int constraint, const double *damping, const int *fixed, double *fault,
             double *tensor, double *eigenvalues, int *n_kept, double *covariance);

/* Move the free ones of strike, dip, rake and moment to the nearest minimum, and give its tensor. */
int sw_fit_double_couple(const products *system, const int *fixed, double *fault, double *tensor);

#endif
