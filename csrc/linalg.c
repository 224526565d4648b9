#include "linalg.h"

#include <math.h>
#include <string.h>

enum { MAX_SWEEPS = 60, MAX_STEPS = 2000 };
static const double STEP_TOLERANCE = 1e-9;

static void rotate(double *x, double *y, double c, double s) {
    const double old = *x;
    *x = c * old - s * *y;
    *y = s * old + c * *y;
}

/* One Jacobi rotation; returns 0 if a[p][q] was already negligible. */
static int annihilate(int n, sw_matrix a, sw_matrix vectors, int p, int q) {
    if (fabs(a[p][q]) <= 1e-17 * sqrt(fabs(a[p][p])) * sqrt(fabs(a[q][q])))
        return 0;
    const double theta = (a[q][q] - a[p][p]) / (2 * a[p][q]);
    const double t = copysign(1, theta) / (fabs(theta) + hypot(theta, 1));
    const double c = 1 / sqrt(1 + t * t), s = t * c;
    for (int k = 0; k < n; k++)
        rotate(&a[k][p], &a[k][q], c, s);
    for (int k = 0; k < n; k++) {
        rotate(&a[p][k], &a[q][k], c, s);
        rotate(&vectors[p][k], &vectors[q][k], c, s);
    }
    a[p][q] = a[q][p] = 0;
    return 1;
}

void sw_eigen(int n, sw_matrix a, double *values, sw_matrix vectors) {
    sw_matrix unsorted = {{0}};
    for (int i = 0; i < n; i++)
        unsorted[i][i] = 1;
    for (int sweep = 0, rotations = 1; sweep < MAX_SWEEPS && rotations > 0; sweep++) {
        rotations = 0;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++)
                rotations += annihilate(n, a, unsorted, p, q);
    }
    for (int i = 0; i < n; i++) {
        int rank = 0;
        for (int j = 0; j < n; j++)
            rank += a[j][j] > a[i][i] || (a[j][j] == a[i][i] && j < i);
        values[rank] = a[i][i];
        memcpy(vectors[rank], unsorted[i], sizeof unsorted[i]);
    }
}

/* Solve (normal + damping diag(normal)) step = gradient. The matrix is positive definite: no pivoting. */
static void damped_step(int n, sw_matrix normal, const double *gradient, double damping, double *step) {
    sw_matrix a;
    memcpy(a, normal, sizeof a);
    for (int i = 0; i < n; i++) {
        a[i][i] = a[i][i] > 0 ? a[i][i] * (1 + damping) : 1;
        step[i] = gradient[i];
    }
    for (int i = 0; i < n; i++)
        for (int j = i + 1; j < n; j++) {
            const double factor = a[j][i] / a[i][i];
            for (int k = i; k < n; k++)
                a[j][k] -= factor * a[i][k];
            step[j] -= factor * step[i];
        }
    for (int i = n - 1; i >= 0; i--) {
        for (int k = i + 1; k < n; k++)
            step[i] -= a[i][k] * step[k];
        step[i] /= a[i][i];
    }
}

void sw_minimise(int n, double *parameters, sw_model model, const void *context) {
    struct point {
        double parameters[SW_ELEMENTS], gradient[SW_ELEMENTS], cost;
        sw_matrix normal;
    } best = {0}, trial = {0};
    memcpy(best.parameters, parameters, n * sizeof(double));
    best.cost = model(context, best.parameters, best.normal, best.gradient);
    double damping = 0.01;
    for (int count = 0, moving = 1; count < MAX_STEPS && moving; count++) {
        double step[SW_ELEMENTS];
        damped_step(n, best.normal, best.gradient, damping, step);
        moving = 0;
        for (int i = 0; i < n; i++) {
            trial.parameters[i] = best.parameters[i] + step[i];
            moving |= fabs(step[i]) > STEP_TOLERANCE * fabs(best.parameters[i]);
        }
        trial.cost = model(context, trial.parameters, trial.normal, trial.gradient);
        if (trial.cost < best.cost) {
            best = trial;
            damping = fmax(damping / 10, 1e-12);
        } else {
            damping *= 10;
        }
    }
    memcpy(parameters, best.parameters, n * sizeof(double));
}
