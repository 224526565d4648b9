/* The Fortran kernels exist once for each instruction set. These pick the best that the processor has. */
#include "seiswrap.h"

#ifdef SW_HAVE_AVX2
#define DISPATCH(name, ...)                                                                                  \
    extern __typeof__(name) name##_baseline, name##_avx2;                                                    \
    const int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");                    \
    return (has_avx2 ? name##_avx2 : name##_baseline)(__VA_ARGS__)
#else
#define DISPATCH(name, ...)                                                                                  \
    extern __typeof__(name) name##_baseline;                                                                 \
    return name##_baseline(__VA_ARGS__)
#endif

int sw_sum_modes(int n_groups, const int *bounds, const double *frequency, const double *decay, int n_series,
                 const float *amplitude, int n_steps, float *series) {
    DISPATCH(sw_sum_modes, n_groups, bounds, frequency, decay, n_series, amplitude, n_steps, series);
}

int sw_legendre_table(int n_angles, const double *angle, int n_degrees, float *table) {
    DISPATCH(sw_legendre_table, n_angles, angle, n_degrees, table);
}

int sw_upsample(int n_traces, int n_coarse, const float *coarse, int factor, int n_taps, const float *taps,
                int n_fine, float *fine) {
    DISPATCH(sw_upsample, n_traces, n_coarse, coarse, factor, n_taps, taps, n_fine, fine);
}

int sw_nnls_normal(int n, const double *gram, const double *c, double *x) {
    DISPATCH(sw_nnls_normal, n, gram, c, x);
}

int sw_nnls_orthogonal(int m, int n, const double *a, const double *b, double *x) {
    DISPATCH(sw_nnls_orthogonal, m, n, a, b, x);
}

int sw_shifted_normal(int n, int kinds, int n_records, int n_columns, const double *wavelets,
                      const double *interleaved, const int *column, const int *kind_of, const int *shift,
                      const double *data, double *gram, double *projection) {
    DISPATCH(sw_shifted_normal, n, kinds, n_records, n_columns, wavelets, interleaved, column, kind_of, shift,
             data, gram, projection);
}

int sw_shifted_sum(int n, int kinds, int n_records, int n_columns, const double *wavelets, const int *kind_of,
                   const int *shift, const double *x, double *traces) {
    DISPATCH(sw_shifted_sum, n, kinds, n_records, n_columns, wavelets, kind_of, shift, x, traces);
}

int sw_scatter(int n_threads, int n, int n_nodes, int n_fields, const float *fields, int n_pairs,
               const int *pairs, const int *starts, int n_picks, const int *spans, const float *weights,
               float *sums) {
    DISPATCH(sw_scatter, n_threads, n, n_nodes, n_fields, fields, n_pairs, pairs, starts, n_picks, spans,
             weights, sums);
}

int sw_wave_sweep(int n_threads, int n_tasks, const int *tasks, const int *sizes, const float *by_p,
                  const float *by_t, const float *by_r, const int *slot_p, const int *slot_t,
                  const int *slot_r, const int *loses, float *state, float *past_p, float *past_t,
                  float *past_r) {
#ifdef SW_HAVE_AVX512
    extern __typeof__(sw_wave_sweep) sw_wave_sweep_avx512;
    if (__builtin_cpu_supports("avx512f"))
        return sw_wave_sweep_avx512(n_threads, n_tasks, tasks, sizes, by_p, by_t, by_r, slot_p, slot_t,
                                    slot_r, loses, state, past_p, past_t, past_r);
#endif
    DISPATCH(sw_wave_sweep, n_threads, n_tasks, tasks, sizes, by_p, by_t, by_r, slot_p, slot_t, slot_r, loses,
             state, past_p, past_t, past_r);
}
