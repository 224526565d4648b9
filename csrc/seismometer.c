/* Reduce a velocity response V to S(f) = -g f^2 / (f0^2 - f^2 + 2 i h f0 f), with g fixed at |V| of the
 * highest frequency, by least squares on log |V|. */
#include <complex.h>
#include <math.h>

#include "lanes.h"
#include "linalg.h"

struct job {
    int n_frequencies;
    const int *bounds;
    const double *roots, *constants, *frequencies;
    double *fits;
};

struct curve {
    int n;
    const double *frequencies;
    const double *level; /* (|V| / (g f^2))^2 */
};

static double complex product(const double *roots, int first, int last, double frequency) {
    double real = 1, imaginary = 0;
    for (int k = first; k < last; k++) {
        const double x = -roots[2 * k], y = 2 * SW_PI * frequency - roots[2 * k + 1];
        const double next = real * x - imaginary * y;
        imaginary = real * y + imaginary * x;
        real = next;
    }
    return real + imaginary * I;
}

static double complex response(const struct job *job, int item, double frequency) {
    const int *at = job->bounds + 2 * item;
    return job->constants[item] * product(job->roots, at[0], at[1], frequency) /
           product(job->roots, at[1], at[2], frequency);
}

/* |f0^2 - f^2 + 2 i h f0 f|^2 */
static double denominator(double corner, double damping, double f) {
    const double real = corner * corner - f * f, imaginary = 2 * damping * corner * f;
    return real * real + imaginary * imaginary;
}

static double log_misfit(const void *context, const double *p, sw_matrix normal, double *gradient) {
    const struct curve *curve = context;
    const double corner = p[0], damping = p[1];
    double cost = 0, cc = 0, ch = 0, hh = 0, gc = 0, gh = 0;
    for (int i = 0; i < curve->n; i++) {
        const double f = curve->frequencies[i], d = denominator(corner, damping, f);
        const double residual = log(curve->level[i] * d);
        const double by_corner = -4 * corner * (corner * corner + (2 * damping * damping - 1) * f * f) / d;
        const double by_damping = -8 * damping * corner * corner * f * f / d;
        cost += residual * residual;
        cc += by_corner * by_corner;
        ch += by_corner * by_damping;
        hh += by_damping * by_damping;
        gc += by_corner * residual;
        gh += by_damping * residual;
    }
    normal[0][0] = cc;
    normal[0][1] = normal[1][0] = ch;
    normal[1][1] = hh;
    gradient[0] = gc;
    gradient[1] = gh;
    return cost;
}

static int fit_one(const void *context, int item, lanes *scratch) {
    const struct job *job = context;
    const int n = job->n_frequencies;
    const double *f = job->frequencies, highest = f[n - 1];
    double *level = (double *)scratch, *fit = job->fits + (size_t)SW_SEISMOMETER * item;
    const double complex top = response(job, item, highest);
    const double gain = (float)cabs(top); /* tables of coefficients have always held a 32-bit gain */
    for (int i = 0; i < n; i++) {
        const double complex v = response(job, item, f[i]) / (gain * f[i] * f[i]);
        level[i] = creal(v) * creal(v) + cimag(v) * cimag(v);
    }
    /* Far below the corner |S| = g (f / f0)^2, and at the corner |S| = g / 2h. */
    double p[2] = {pow(level[0], -0.25), 0};
    p[1] = gain / (2 * cabs(response(job, item, p[0])));
    if (!isfinite(p[0]) || !isfinite(p[1])) {
        for (int k = 0; k < SW_SEISMOMETER; k++)
            fit[k] = NAN;
        return SW_OK;
    }
    sw_minimise(2, p, log_misfit, &(struct curve){n, f, level});
    const double corner = fabs(p[0]), damping = fabs(p[1]);
    double misfit = 0;
    for (int i = 0; i < n; i++) {
        const double excess = sqrt(level[i] * denominator(corner, damping, f[i])) - 1;
        misfit += excess * excess;
    }
    const double model_phase = atan2(2 * damping * corner * highest, highest * highest - corner * corner);
    fit[0] = gain;
    fit[1] = corner;
    fit[2] = damping;
    fit[3] = sqrt(misfit / (n - 1));
    fit[4] = remainder(carg(top) - model_phase, 2 * SW_PI);
    return SW_OK;
}

int sw_fit_seismometers(int n_responses, const int *bounds, const double *roots, const double *constants,
                        int n_frequencies, const double *frequencies, double *fits) {
    enum { PASSES = 20 }; /* a fit costs about as much as filtering its frequencies this many times */
    const struct job job = {n_frequencies, bounds, roots, constants, frequencies, fits};
    return for_each(n_responses, (size_t)PASSES * n_frequencies, lanes_needed(n_frequencies), fit_one, &job);
}
