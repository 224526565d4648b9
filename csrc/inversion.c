/* The linear moment-tensor inversion. */
#include "linalg.h"
#include "window.h"

/* Without damping, directions whose eigenvalue is this much below the largest are left out. */
static const double LARGEST_CONDITION = 1e4;

/* Rows are the tensors that the unknowns multiply. */
static const sw_matrix DEVIATORIC_BASIS = {
    {1, 0, -1, 0, 0, 0}, {0, 1, -1, 0, 0, 0}, {0, 0, 0, 1, 0, 0}, {0, 0, 0, 0, 1, 0}, {0, 0, 0, 0, 0, 1}};
static const sw_matrix FULL_BASIS = {{1, 0, 0, 0, 0, 0}, {0, 1, 0, 0, 0, 0}, {0, 0, 1, 0, 0, 0},
                                     {0, 0, 0, 1, 0, 0}, {0, 0, 0, 0, 1, 0}, {0, 0, 0, 0, 0, 1}};

/* Damp or discard the small eigenvalues; returns how many are kept. */
static int regularise(int n, const double *damping, double *eigenvalues) {
    const double threshold = damping[0], factor = damping[1], largest = eigenvalues[0];
    if (threshold > 0 && largest > threshold * eigenvalues[n - 1])
        for (int j = 1; j < n; j++)
            eigenvalues[j] += factor * largest;
    /* A threshold asks for every direction, but one lost in rounding would only amplify noise. */
    const double floor = largest * (threshold > 0 ? 1e-14 : 1 / LARGEST_CONDITION);
    int kept = 0;
    while (kept < n && eigenvalues[kept] >= floor)
        kept++;
    return kept;
}

static int solve_linear(const products *system, int n, const sw_matrix basis, const double *damping,
                        double *tensor, double *eigenvalues, int *n_kept, double *covariance) {
    sw_matrix normal = {{0}}, vectors;
    double right[SW_ELEMENTS] = {0};
    for (int i = 0; i < n; i++)
        for (int a = 0; a < SW_ELEMENTS; a++) {
            right[i] += basis[i][a] * system->at[a][DATA];
            for (int j = 0; j < n; j++)
                for (int b = 0; b < SW_ELEMENTS; b++)
                    normal[i][j] += basis[i][a] * system->at[a][b] * basis[j][b];
        }
    for (int i = 0; i < n; i++)
        if (!isfinite(4 * normal[i][i])) /* the rotations need that much room */
            return SW_NOT_FINITE;
    sw_eigen(n, normal, eigenvalues, vectors);
    if (!(eigenvalues[0] > 0))
        return SW_SINGULAR;
    *n_kept = regularise(n, damping, eigenvalues);
    memset(tensor, 0, SW_ELEMENTS * sizeof(double));
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            double entry = 0;
            for (int k = 0; k < *n_kept; k++)
                entry += vectors[k][i] * vectors[k][j] / eigenvalues[k];
            covariance[i * n + j] = entry;
            for (int a = 0; a < SW_ELEMENTS; a++)
                tensor[a] += basis[i][a] * entry * right[j];
        }
    for (int a = 0; a < SW_ELEMENTS; a++)
        if (!isfinite(tensor[a]) || (a < n && !isfinite(eigenvalues[a])))
            return SW_NOT_FINITE;
    return SW_OK;
}

int sw_solve(const products *system, int constraint, const double *damping, const int *fixed, double *fault,
             double *tensor, double *eigenvalues, int *n_kept, double *covariance) {
    for (int a = 0; a < COLUMNS; a++)
        if (!isfinite(system->at[a][a]))
            return SW_NOT_FINITE;
    if (constraint == SW_DOUBLE_COUPLE)
        return sw_fit_double_couple(system, fixed, fault, tensor);
    const int full = constraint == SW_FULL;
    return solve_linear(system, SW_ELEMENTS - !full, full ? FULL_BASIS : DEVIATORIC_BASIS, damping, tensor,
                        eigenvalues, n_kept, covariance);
}

SW_VECTORISED static void sum_products(int n_channels, const int *bounds, const double *data,
                                       const double *kernels, const double *weights, lanes *scratch,
                                       products *system) {
    for (int c = 0; c < n_channels; c++) {
        const int n = bounds[c + 1] - bounds[c];
        for (int k = 0; k < COLUMNS; k++) {
            const double *column = k == DATA ? data : kernels + (size_t)k * bounds[n_channels];
            memcpy(window_row(scratch, n, k), column + bounds[c], n * sizeof(double));
        }
        products channel;
        multiply_rows(scratch, n, &channel);
        add_products(system, weights[c], &channel);
    }
}

int sw_invert(int n_channels, const int *bounds, const double *data, const double *kernels,
              const double *weights, int constraint, const double *damping, const int *fixed, double *fault,
              double *tensor, double *eigenvalues, int *n_kept, double *covariance) {
    lanes *scratch = lanes_alloc(window_scratch(n_channels, bounds));
    if (!scratch)
        return SW_NO_MEMORY;
    products system = {{{0}}};
    sum_products(n_channels, bounds, data, kernels, weights, scratch, &system);
    free(scratch);
    return sw_solve(&system, constraint, damping, fixed, fault, tensor, eigenvalues, n_kept, covariance);
}
