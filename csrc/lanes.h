/* Four traces side by side, one in each lane of a vector, so that recursions in time vectorise. */
#ifndef SW_LANES_H
#define SW_LANES_H

#include <float.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "seiswrap.h"

#ifdef SW_HAVE_CLONES
#define SW_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define SW_VECTORISED
#endif

/* Helpers must be inlined to take on the instruction set of the clone that calls them. */
#define SW_INLINE static inline __attribute__((always_inline))

/* Four doubles are one AVX2 register. Eight gain a quarter with AVX-512, but with AVX2 GCC passes them
 * through memory and is three times slower. */
enum { LANES = 4 };

/* Below this many samples, waking threads costs more than they save. */
enum { PARALLEL_SAMPLES = 100000 };

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

SW_INLINE int lanes_needed(int n) {
    return n / LANES + (n % LANES != 0);
}

SW_INLINE int smaller(int a, int b) {
    return a < b ? a : b;
}

SW_INLINE lanes *lanes_alloc(size_t n) {
    return aligned_alloc(sizeof(lanes), (n + 1) * sizeof(lanes));
}

SW_INLINE double lanes_sum(const lanes *v) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += (*v)[lane];
    return sum;
}

/* Whether every value is finite, and would stay so in a type whose largest is this. */
SW_INLINE int all_within(size_t n, const lanes *v, double largest) {
    const double scale = DBL_MAX / largest;
    lanes even = {0}, odd = {0};
    for (size_t i = 0; i < n; i += 2) {
        even += 0 * (scale * v[i]);
        odd += 0 * (scale * v[i + 1 < n ? i + 1 : i]);
    }
    even += odd;
    return lanes_sum(&even) == 0;
}

/* Spare lanes repeat the last trace, which keeps the inner loops at a fixed length. */
#define DEFINE_TRANSPOSES(type)                                                                              \
    SW_INLINE void gather_##type(int n_traces, int n, const type *traces, lanes *block) {                    \
        const type *row[LANES];                                                                              \
        for (int lane = 0; lane < LANES; lane++)                                                             \
            row[lane] = traces + (size_t)smaller(lane, n_traces - 1) * n;                                    \
        for (int i = 0; i < n; i++)                                                                          \
            for (int lane = 0; lane < LANES; lane++)                                                         \
                block[i][lane] = row[lane][i];                                                               \
    }                                                                                                        \
    SW_INLINE void scatter_##type(int n_traces, int n, const lanes *block, type *traces) {                   \
        type *row[LANES];                                                                                    \
        for (int lane = 0; lane < LANES; lane++)                                                             \
            row[lane] = traces + (size_t)smaller(lane, n_traces - 1) * n;                                    \
        for (int i = 0; i < n; i++)                                                                          \
            for (int lane = LANES - 1; lane >= 0; lane--)                                                    \
                row[lane][i] = (type)block[i][lane];                                                         \
    }
DEFINE_TRANSPOSES(float)
DEFINE_TRANSPOSES(double)

/* Transposed direct form II, in place. Samples are the outer loop so that the sections overlap in the CPU.
 * state has room for 2 n_sections vectors. */
SW_INLINE void run_sections(int n, lanes *block, int n_sections, const double *sections, lanes *state) {
    memset(state, 0, 2 * (size_t)n_sections * sizeof(lanes));
    for (int i = 0; i < n && n_sections > 0; i++) {
        lanes x = block[i];
        for (int k = 0; k < n_sections; k++) {
            const double *c = sections + (size_t)SW_SECTION * k;
            const lanes y = c[0] * x + state[2 * k];
            state[2 * k] = (c[1] * x + state[2 * k + 1]) - c[4] * y;
            state[2 * k + 1] = c[2] * x - c[5] * y;
            x = y;
        }
        block[i] = x;
    }
}

/* Call work(job, item, scratch) for each item, over the threads, each with its own n_scratch vectors.
 * Returns the largest status. */
typedef int (*sw_work)(const void *job, int item, lanes *scratch);

static inline int for_each(int n_items, size_t samples_each, size_t n_scratch, sw_work work,
                           const void *job) {
    int status = SW_OK;
    const int worth_threads = n_items > 1 && n_items * samples_each > PARALLEL_SAMPLES;
    (void)worth_threads;
#pragma omp parallel if (worth_threads) reduction(max : status)
    {
        lanes *scratch = lanes_alloc(n_scratch);
#pragma omp for schedule(dynamic)
        for (int item = 0; item < n_items; item++) {
            const int outcome = scratch ? work(job, item, scratch) : SW_NO_MEMORY;
            status = outcome > status ? outcome : status;
        }
        free(scratch);
    }
    return status;
}

#endif
