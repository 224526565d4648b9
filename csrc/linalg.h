/* Dense algebra for the few unknowns of a moment tensor or a seismometer. */
#ifndef SW_LINALG_H
#define SW_LINALG_H

#include "seiswrap.h"

#define SW_PI 3.14159265358979323846

/* Only the leading n rows and columns are used. */
typedef double sw_matrix[SW_ELEMENTS][SW_ELEMENTS];

/* Eigenvalues of the symmetric a, largest first, with their vectors as rows. Destroys a. */
void sw_eigen(int n, sw_matrix a, double *values, sw_matrix vectors);

/* Return the sum of squares at the parameters, and fill J'J and J'r for residuals r = data - model. */
typedef double (*sw_model)(const void *context, const double *parameters, sw_matrix normal, double *gradient);

/* Move the parameters to the nearest minimum by the method of Marquardt (1963). A parameter on which the
 * model does not depend stays where it is. */
void sw_minimise(int n, double *parameters, sw_model model, const void *context);

#endif
