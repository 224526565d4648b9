/* The two loops of LSQR (Paige and Saunders, 1982), over a sparse matrix that is read once an iteration.
 *
 * A row is a list of places and a list of values. A wide row has LANES values for each place, which is that
 * of a whole group of adjacent columns; a narrow row has one. A place is an offset into a thread's workspace,
 * where each group's share of v is followed by its share of the sums, so that both are in one cache line. */
#include <stdint.h>

#include "lanes.h"

#ifdef _OPENMP
#include <omp.h>
#else
static int omp_get_thread_num(void) {
    return 0;
}
#endif

enum { LINE = 2 * LANES, LEAST_WIDE = 8 };

SW_INLINE int starts_group(const int *columns, int k) {
    return k == 0 || (columns[k] <= columns[k - 1]) | ((columns[k] ^ columns[k - 1]) >= LANES);
}

SW_INLINE int place_of(int column) {
    return column + (column & -LANES);
}

int sw_pack_rows(int n_rows, const int *starts, const int *columns, const float *entries, long long *ends,
                 int *places, float *values, double *squares) {
    long long n_places = 0, n_values = 0;
    for (size_t row = 0; row < (size_t)n_rows; row++) {
        const int n = starts[row + 1] - starts[row], *column = columns + starts[row];
        const float *entry = entries + starts[row];
        int groups = 0;
        double square = 0;
        for (int k = 0; k < n; k++) {
            groups += starts_group(column, k);
            square += (double)entry[k] * entry[k];
        }
        squares[row] = square;
        if (n >= LEAST_WIDE && n >= 2 * groups) {
            memset(values + n_values, 0, (size_t)groups * LANES * sizeof(float));
            for (int k = 0, group = -1; k < n; k++) {
                group += starts_group(column, k);
                places[n_places + group] = place_of(column[k] & -LANES);
                values[n_values + group * LANES + (column[k] & (LANES - 1))] = entry[k];
            }
            n_places += groups;
            n_values += groups * LANES;
        } else {
            for (int k = 0; k < n; k++)
                places[n_places + k] = place_of(column[k]);
            memcpy(values + n_values, entry, n * sizeof(float));
            n_places += n;
            n_values += n;
        }
        ends[2 * row] = n_places;
        ends[2 * row + 1] = n_values;
    }
    return SW_OK;
}

#define WIDENED(v, k)                                                                                        \
    ((lanes){(v)[LANES * (k)], (v)[LANES * (k) + 1], (v)[LANES * (k) + 2], (v)[LANES * (k) + 3]})
#define GROUP(work, place) (*(lanes *)((work) + (place)))

SW_INLINE double wide_product(ptrdiff_t n, const int *places, const float *values, double *work) {
    lanes a = {0}, b = {0}, c = {0}, d = {0};
    ptrdiff_t k = 0;
    for (; k + 4 <= n; k += 4) {
        a += WIDENED(values, k) * GROUP(work, places[k]);
        b += WIDENED(values, k + 1) * GROUP(work, places[k + 1]);
        c += WIDENED(values, k + 2) * GROUP(work, places[k + 2]);
        d += WIDENED(values, k + 3) * GROUP(work, places[k + 3]);
    }
    for (; k < n; k++)
        a += WIDENED(values, k) * GROUP(work, places[k]);
    a = (a + b) + (c + d);
    return lanes_sum(&a);
}

SW_INLINE double narrow_product(ptrdiff_t n, const int *places, const float *values, const double *work) {
    double a = 0, b = 0;
    ptrdiff_t k = 0;
    for (; k + 2 <= n; k += 2) {
        a += values[k] * work[places[k]];
        b += values[k + 1] * work[places[k + 1]];
    }
    return a + b + (k < n ? values[k] * work[places[k]] : 0);
}

/* The row is in the cache by now, so memory would be idle: the next row is fetched meanwhile. */
SW_INLINE void add_wide(ptrdiff_t n, const int *places, const float *values, double scale, double *sums) {
    ptrdiff_t k = 0;
    for (; k + 4 <= n; k += 4) {
        __builtin_prefetch(values + LANES * (n + k));
        __builtin_prefetch(places + n + k);
        for (int m = 0; m < 4; m++)
            GROUP(sums, places[k + m]) += scale * WIDENED(values, k + m);
    }
    for (; k < n; k++)
        GROUP(sums, places[k]) += scale * WIDENED(values, k);
}

SW_INLINE void add_narrow(ptrdiff_t n, const int *places, const float *values, double scale, double *sums) {
    ptrdiff_t k = 0;
    for (; k + 8 <= n; k += 8) {
        __builtin_prefetch(values + n + k);
        __builtin_prefetch(places + n + k);
        for (int m = 0; m < 8; m++)
            sums[places[k + m]] += scale * values[k + m];
    }
    for (; k < n; k++)
        sums[places[k]] += scale * values[k];
}

SW_VECTORISED static void sweep_rows(int first, int end, const long long *starts, const int *all_places,
                                     const float *all_values, const double *weights, double kept, double *u,
                                     double *work) {
    for (size_t row = first; row < (size_t)end; row++) {
        if (weights[row] == 0) {
            u[row] *= kept;
            continue;
        }
        const long long *start = starts + 2 * row;
        const int *places = all_places + start[0];
        const float *values = all_values + start[1];
        const ptrdiff_t n = start[2] - start[0];
        if (start[3] - start[1] > n) {
            u[row] = kept * u[row] + weights[row] * wide_product(n, places, values, work);
            add_wide(n, places, values, weights[row] * u[row], work + LANES);
        } else {
            u[row] = kept * u[row] + weights[row] * narrow_product(n, places, values, work);
            add_narrow(n, places, values, weights[row] * u[row], work + LANES);
        }
    }
}

SW_VECTORISED static void spread(size_t n_groups, const lanes *v, lanes *work) {
    for (size_t group = 0; group < n_groups; group++) {
        work[2 * group] = v[group];
        work[2 * group + 1] = (lanes){0};
    }
}

SW_VECTORISED static void collect(size_t n_groups, lanes *work, lanes *sums) {
    for (size_t group = 0; group < n_groups; group++) {
        sums[group] += work[2 * group + 1];
        work[2 * group + 1] = (lanes){0};
    }
}

/* The parts' sums are added in order, so the result does not depend on which thread took which. */
int sw_sweep_rows(int n_parts, const int *bounds, const long long *starts, const int *places,
                  const float *values, const double *weights, int n_groups, const double *v, double kept,
                  double *u, double *sums, int n_threads, double *workspace) {
    const size_t past_line = (uintptr_t)workspace / sizeof(double) % LINE;
    (void)n_threads;
#pragma omp parallel num_threads(n_threads)
    {
        double *work = workspace + (LINE - past_line) + (size_t)omp_get_thread_num() * n_groups * LINE;
        spread(n_groups, (const lanes *)v, (lanes *)work);
#pragma omp for ordered schedule(dynamic) nowait
        for (int part = 0; part < n_parts; part++) {
            sweep_rows(bounds[part], bounds[part + 1], starts, places, values, weights, kept, u, work);
#pragma omp ordered
            collect(n_groups, (lanes *)work, (lanes *)sums);
        }
    }
    return SW_OK;
}

SW_VECTORISED static double advance(size_t n_groups, const lanes *v, double rho, double phi, double theta,
                                    lanes *x, lanes *w, lanes *variance) {
    const double over_rho = 1 / rho;
    lanes squares = {0};
    for (size_t group = 0; group < n_groups; group++) {
        const lanes direction = over_rho * w[group];
        x[group] += phi * direction;
        w[group] = v[group] - theta * direction;
        variance[group] += direction * direction;
        squares += x[group] * x[group];
    }
    return lanes_sum(&squares);
}

int sw_advance_solution(int n_groups, const double *v, double rho, double phi, double theta, double *state,
                        double *square) {
    lanes *x = (lanes *)state;
    *square = advance(n_groups, (const lanes *)v, rho, phi, theta, x, x + n_groups, x + 2 * (size_t)n_groups);
    return SW_OK;
}
