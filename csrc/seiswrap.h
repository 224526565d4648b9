/* The compiled kernels. Arrays are row-major and contiguous; seiswrap.kernels checks shapes and values first.
 * No routine does I/O or keeps state, and each returns a status. */
#ifndef SEISWRAP_H
#define SEISWRAP_H

enum sw_status {
    SW_OK = 0,
    SW_NO_MEMORY = 1,
    SW_NOT_FINITE = 2,
    SW_SINGULAR = 3,
    SW_UNSETTLED = 4, /* this and the next come only from the Fortran */
    SW_OUTSIDE = 5
};

enum sw_constraint { SW_DEVIATORIC = 0, SW_FULL = 1, SW_DOUBLE_COUPLE = 2 };

enum {
    SW_ELEMENTS = 6, /* of a moment tensor: rr, tt, pp, rt, rp, tp */
    SW_FAULT = 4,    /* strike, dip, rake (degrees) and moment */
    SW_SECTION = 6,  /* b0 b1 b2 1 a1 a2, as in scipy.signal */
    SW_SEISMOMETER = 5
};

/* Zero-phase FIR filter, kept at every factor-th sample. The record is zero outside its ends. */
int sw_decimate(int n_samples, const double *samples, /* [n_samples] */
                int half_width, const double *taps,   /* [2 half_width + 1] */
                int factor, double *decimated);       /* [ceil(n_samples / factor)] */

/* One causal pass through second-order sections, from rest. */
int sw_filter(int n_traces, int n_samples, const double *traces, /* [n_traces][n_samples] */
              int n_sections, const double *sections,            /* [n_sections][SW_SECTION] */
              double *filtered);                                 /* like traces */

/* Counts to filtered displacement: the recursion of Kanamori and Rivera (2008), the filter, two integrals. */
int sw_deconvolve(int n_traces, int n_samples, const double *counts, /* [n_traces][n_samples], at 1 s */
                  const double *coefficients,                        /* [n_traces][3]: c1, c2, c3 */
                  int n_sections, const double *sections,            /* [n_sections][SW_SECTION] */
                  double *displacement);                             /* like counts; m */

/* The sum over bands of the trace, band-passed both ways and divided by its envelope. */
int sw_normalise(int n_samples, const double *trace, const double *quadrature, /* and its Hilbert transform */
                 int n_bands, const double *bands, /* [n_bands][5]: the gain, then a1 a2 of two sections */
                 double *sum);                     /* [n_samples] */

/* For each pair, the sum over blocks of conj(first) second. Complex numbers are (real, imaginary). */
int sw_cross_spectra(int n_blocks, int n_frequencies, const float *firsts, /* [][n_blocks][n_frequencies] */
                     const float *seconds,                                 /* likewise */
                     int n_pairs, const int *pairs,                        /* [n_pairs][2] */
                     float *sums);                                         /* [n_pairs][n_frequencies] */

/* Compressed sparse rows to the form that sw_sweep_rows reads. */
int sw_pack_rows(int n_rows, const int *starts,            /* [n_rows + 1], from 0 to n */
                 const int *columns, const float *entries, /* [n] */
                 long long *ends,                          /* [n_rows][2]: in places, and in values */
                 int *places, float *values,               /* room for [n] and [2 n] */
                 double *squares);                         /* [n_rows]: of each row's length */

/* u = kept u + W A v, and then sums += A' W u, in one pass. W is diagonal. Columns are in groups of four. */
int sw_sweep_rows(int n_parts, const int *bounds, /* [n_parts + 1]: the rows at which the work is split */
                  const long long *starts,        /* [n_rows + 1][2]: in places, and in values */
                  const int *places, const float *values, const double *weights, /* [n_rows] */
                  int n_groups, const double *v,                                 /* [4 n_groups] */
                  double kept, double *u,                                        /* [n_rows] */
                  double *sums,                                                  /* like v */
                  int n_threads, double *workspace); /* [8 (n_threads n_groups + 1)] */

/* LSQR's step, in the symbols of Paige and Saunders (1982). */
int sw_advance_solution(int n_groups, const double *v, /* [4 n_groups] */
                        double rho, double phi, double theta,
                        double *state,   /* [3][4 n_groups]: x, w, and the sum of the squares of w / rho */
                        double *square); /* of the new x's length */

/* Fit a simple seismometer to each velocity response. A response with no fit gives NaN. */
int sw_fit_seismometers(int n_responses, const int *bounds, /* [2 n_responses + 1]: zeros, poles, zeros... */
                        const double *roots,                /* (real, imaginary) pairs, rad/s */
                        const double *constants,            /* [n_responses] */
                        int n_frequencies, const double *frequencies, /* Hz, increasing */
                        double *fits); /* [n_responses][5]: gain, corner (Hz), damping, misfit, phase (rad) */

/* Baseline step, centred source time function and causal filter. */
int sw_shape_greens(int n_traces, int n_samples, const float *traces, /* [n_traces][n_samples] */
                    const int *baseline_end,                /* [n_traces]: last sample; none if below 1 */
                    int half_width, const double *weights,  /* [2 half_width + 1], of unit sum */
                    int is_triangle,                        /* the weights allow running sums */
                    int n_sections, const double *sections, /* [n_sections][SW_SECTION] */
                    float *shaped);                         /* like traces */

/* The six kernels of each channel in its window, as mixtures of a group of six traces. */
int sw_synthesize(int n_samples, const float *traces, /* [groups][6][n_samples] */
                  int n_channels, const int *bounds,  /* [n_channels + 1]: windows laid end to end */
                  const int *group,                   /* [n_channels] */
                  const double *mixing,               /* [n_channels][element][trace] */
                  const double *start,                /* [n_channels]: first sample; may be a fraction */
                  double *kernels);                   /* [6][bounds[n_channels]] */

/* The same, rounded to 32 bits as kernel files hold them. */
int sw_synthesize_singles(int n_samples, const float *traces, int n_channels, const int *bounds,
                          const int *group, const double *mixing, const double *start, float *kernels);

/* Weighted least-squares moment tensor, in the unit for which the kernels were made. */
int sw_invert(int n_channels, const int *bounds, const double *data, /* [bounds[n_channels]] */
              const double *kernels,                                 /* [6][bounds[n_channels]] */
              const double *weights,                                 /* [n_channels] */
              int constraint, const double *damping,                 /* [2]: threshold, factor */
              const int *fixed, double *fault,                       /* [4]: the start, then the optimum */
              double *tensor,                                        /* [6] */
              double *eigenvalues, int *n_kept,                      /* [6]; linear constraints only */
              double *covariance);                                   /* [36], the first n * n in use */

/* Invert at each trial centroid. Arguments are those of sw_synthesize, with a leading axis of trials,
 * and those of sw_invert. */
int sw_score_trials(int n_samples, const float *traces, int n_channels, const int *bounds, const double *data,
                    const double *weights, int n_trials, const int *group, const double *mixing,
                    const double *start, int constraint, const double *damping, const int *fixed,
                    const double *fault,
                    double *scores); /* [n_trials][2]: unweighted rms of the residual, of the prediction */

/* These are written in Fortran, and described under fortran/. Complex numbers are pairs of doubles. */
int sw_sum_modes(int n_groups, const int *bounds, const double *frequency, const double *decay, int n_series,
                 const float *amplitude, int n_steps, float *series);
int sw_legendre_table(int n_angles, const double *angle, int n_degrees, float *table);
int sw_upsample(int n_traces, int n_coarse, const float *coarse, int factor, int n_taps, const float *taps,
                int n_fine, float *fine);
int sw_nnls_normal(int n, const double *gram, const double *c, double *x);
int sw_nnls_orthogonal(int m, int n, const double *a, const double *b, double *x);
int sw_pole_zero_response(int n, const double *frequency, int n_zeros, const double *zeros, int n_poles,
                          const double *poles, double gain, double *response);
int sw_body_wave_spectra(int phase, int vertical, double p, double azimuth, double t_star, const int *counts,
                         const double *models, int n_depths, const double *depths, int n_tensors,
                         const double *tensors, int n, double step, const double *instrument,
                         double *spectra);
int sw_score_onsets(int n, int n_tensors, int n_records, int n_points, const double *wavelets,
                    const double *normal, const double *inverse, const int *shifts, int condition,
                    const double *data, int n_onsets, double *coefficients, double *scores);
int sw_find_subevents(int n, int n_tensors, int n_records, int n_points, int n_depths, const double *wavelets,
                      const double *normal, const double *inverse, const int *shifts, int condition,
                      const int *earliest, int n_events, const int *latest, int n_passes, double *residual,
                      int *places, double *coefficients, double *scores, double *misfits);
int sw_shifted_normal(int n, int kinds, int n_records, int n_columns, const double *wavelets,
                      const double *interleaved, const int *column, const int *kind_of, const int *shift,
                      const double *data, double *gram, double *projection);
int sw_shifted_sum(int n, int kinds, int n_records, int n_columns, const double *wavelets, const int *kind_of,
                   const int *shift, const double *x, double *traces);
int sw_scatter(int n_threads, int n, int n_nodes, int n_fields, const float *fields, int n_pairs,
               const int *pairs, const int *starts, int n_picks, const int *spans, const float *weights,
               float *sums);

/* fortran/threads.f90 */
int sw_threads(void);

/* Ahead of a wave the fields pass through subnormal numbers, on which processors are many times slower.
   The first switches them off for the calling thread, and gives the mode that the second restores. */
int sw_flush_subnormals(void);
void sw_restore_subnormals(int mode);

/* fortran/wave3d/step.F90 */
int sw_wave_sweep(int n_threads, int n_tasks, const int *tasks, const int *sizes, const float *by_p,
                  const float *by_t, const float *by_r, const int *slot_p, const int *slot_t,
                  const int *slot_r, const int *loses, float *state, float *past_p, float *past_t,
                  float *past_r);

#endif
