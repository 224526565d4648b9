/* Cross-spectra of many pairs, summed over blocks. A stretch of frequencies at a time stays in the cache. */
#include "lanes.h"

enum { WIDTH = 8, VECTORS = 4, STRETCH = 256 }; /* in floats, of which two make a complex number */

typedef float floats __attribute__((vector_size(WIDTH * sizeof(float)), aligned(sizeof(float)), may_alias));

SW_INLINE void add_blocks(int n_blocks, size_t stride, int n, const float *a, const float *b, float *sum) {
    int k = 0;
    for (; k + VECTORS * WIDTH <= n; k += VECTORS * WIDTH) {
        floats like[VECTORS] = {{0}}, unlike[VECTORS] = {{0}};
        for (int block = 0; block < n_blocks; block++)
            for (int m = 0; m < VECTORS; m++) {
                const floats x = ((const floats *)(a + block * stride + k))[m];
                const floats y = ((const floats *)(b + block * stride + k))[m];
                like[m] += x * y;
                unlike[m] += x * (floats){y[1], y[0], y[3], y[2], y[5], y[4], y[7], y[6]};
            }
        for (int m = 0; m < VECTORS; m++) {
            const floats u = like[m], v = unlike[m], signs = {1, -1, 1, -1, 1, -1, 1, -1};
            ((floats *)(sum + k))[m] = (floats){u[0], v[0], u[2], v[2], u[4], v[4], u[6], v[6]} +
                                       signs * (floats){u[1], v[1], u[3], v[3], u[5], v[5], u[7], v[7]};
        }
    }
    for (; k < n; k += 2) {
        sum[k] = sum[k + 1] = 0;
        for (size_t at = k; at < n_blocks * stride; at += stride) {
            sum[k] += a[at] * b[at] + a[at + 1] * b[at + 1];
            sum[k + 1] += a[at] * b[at + 1] - a[at + 1] * b[at];
        }
    }
}

SW_VECTORISED static void add_pairs(int n_blocks, int n, const float *firsts, const float *seconds,
                                    int n_pairs, const int *pairs, float *sums) {
    const size_t each = (size_t)n_blocks * n;
    for (int k = 0; k < n; k += STRETCH)
        for (size_t pair = 0; pair < (size_t)n_pairs; pair++)
            add_blocks(n_blocks, n, smaller(STRETCH, n - k), firsts + pairs[2 * pair] * each + k,
                       seconds + pairs[2 * pair + 1] * each + k, sums + pair * n + k);
}

int sw_cross_spectra(int n_blocks, int n_frequencies, const float *firsts, const float *seconds, int n_pairs,
                     const int *pairs, float *sums) {
    add_pairs(n_blocks, 2 * n_frequencies, firsts, seconds, n_pairs, pairs, sums);
    return SW_OK;
}
