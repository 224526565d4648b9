/* The least-squares double couple, from the summed normal equations. */
#include "linalg.h"
#include "window.h"

enum { MOMENT = 3 };
static const double RADIAN = SW_PI / 180;
static const double FAR_OFF = 1e6; /* a starting moment, over the one that the data suggest */

struct problem {
    const products *system;
    const int *fixed;
};

/* The tensor of a shear fault in (r, theta, phi), with the angles of Aki and Richards. */
static void fault_tensor(const double *fault, double *m) {
    const double strike = fault[0] * RADIAN, dip = fault[1] * RADIAN, rake = fault[2] * RADIAN;
    const double along = fault[MOMENT] * cos(rake), up = fault[MOMENT] * sin(rake);
    const double s = sin(strike), c = cos(strike), s2 = 2 * s * c, c2 = c * c - s * s;
    const double sd = sin(dip), cd = cos(dip), sd2 = 2 * sd * cd, cd2 = cd * cd - sd * sd;
    m[0] = up * sd2;
    m[1] = -along * sd * s2 - up * sd2 * s * s;
    m[2] = along * sd * s2 - up * sd2 * c * c;
    m[3] = -along * cd * c - up * cd2 * s;
    m[4] = along * cd * s - up * cd2 * c;
    m[5] = -along * sd * c2 - up * sd2 * s2 / 2;
}

static void derivative(const double *fault, int k, double *slope) {
    /* Central differences: exact for the moment, in which the tensor is linear. */
    const double step = k == MOMENT ? fmax(fabs(fault[k]), 1e-30) : 1e-3;
    double moved[SW_FAULT], before[SW_ELEMENTS];
    memcpy(moved, fault, sizeof moved);
    moved[k] = fault[k] - step;
    fault_tensor(moved, before);
    moved[k] = fault[k] + step;
    fault_tensor(moved, slope);
    for (int a = 0; a < SW_ELEMENTS; a++)
        slope[a] = (slope[a] - before[a]) / (2 * step);
}

static double misfit(const void *context, const double *fault, sw_matrix normal, double *gradient) {
    const struct problem *problem = context;
    const products *system = problem->system;
    double m[SW_ELEMENTS], unexplained[SW_ELEMENTS], slopes[SW_FAULT][SW_ELEMENTS] = {{0}};
    double cost = system->at[DATA][DATA];
    fault_tensor(fault, m);
    for (int a = 0; a < SW_ELEMENTS; a++) {
        unexplained[a] = system->at[a][DATA];
        for (int b = 0; b < SW_ELEMENTS; b++)
            unexplained[a] -= system->at[a][b] * m[b];
        cost -= m[a] * (system->at[a][DATA] + unexplained[a]);
    }
    for (int k = 0; k < SW_FAULT; k++)
        if (!problem->fixed[k])
            derivative(fault, k, slopes[k]);
    memset(normal, 0, sizeof(sw_matrix));
    for (int k = 0; k < SW_FAULT; k++) {
        gradient[k] = 0;
        for (int a = 0; a < SW_ELEMENTS; a++) {
            gradient[k] += slopes[k][a] * unexplained[a];
            for (int l = 0; l < SW_FAULT; l++)
                for (int b = 0; b < SW_ELEMENTS; b++)
                    normal[k][l] += slopes[k][a] * system->at[a][b] * slopes[l][b];
        }
    }
    return cost;
}

int sw_fit_double_couple(const products *system, const int *fixed, double *fault, double *tensor) {
    const struct problem problem = {system, fixed};
    double strongest = 0, pull = 0, gradient[SW_FAULT];
    for (int a = 0; a < SW_ELEMENTS; a++) {
        strongest = fmax(strongest, system->at[a][a]);
        pull = fmax(pull, fabs(system->at[a][DATA]));
    }
    if (strongest == 0)
        return SW_SINGULAR;
    /* From a moment in another unit, the first step would turn the angles so far that they lost all digits.
     */
    const double likely = pull / strongest, given = fabs(fault[MOMENT]);
    if (!fixed[MOMENT] && (given < likely / FAR_OFF || given > likely * FAR_OFF))
        fault[MOMENT] = copysign(likely, fault[MOMENT]);
    sw_minimise(SW_FAULT, fault, misfit, &problem);
    fault_tensor(fault, tensor);
    sw_matrix normal;
    double total = misfit(&problem, fault, normal, gradient);
    for (int k = 0; k < SW_FAULT; k++)
        total += normal[k][k];
    return isfinite(total) ? SW_OK : SW_NOT_FINITE;
}
