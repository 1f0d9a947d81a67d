// Newton shooting with the variational equations, from whichever end is the stable one.
// The unknowns are the missing starting values, then the length if the far end is free.
#define VARIATIONS MISSING_COUNT
#include "dop853.h"

enum { UNKNOWNS = MISSING_COUNT + FREE_END, NEWTON_LIMIT = 30 };

_Static_assert(UNKNOWNS <= 2, "solve_linear uses Cramer's rule");

INLINE void solve_linear(double a[2][2], const double b[2], double x[2]) {
    if (UNKNOWNS == 1) {
        x[0] = b[0] / a[0][0];
        return;
    }
    double determinant = a[0][0] * a[1][1] - a[0][1] * a[1][0];
    x[0] = (b[0] * a[1][1] - a[0][1] * b[1]) / determinant;
    x[1] = (a[0][0] * b[1] - b[0] * a[1][0]) / determinant;
}

// Gives the state at the other end, and its derivative with respect to each unknown.
INLINE bool shoot(const Request *request, const double *unknown, Vector *y,
                  double sensitivity[UNKNOWNS][STATES]) {
    *y = start_with(0);
    for (int m = 0; m < MISSING_COUNT; m++) {
        y->at[MISSING[m]] = unknown[m];
        y->at[STATES * (1 + m) + MISSING[m]] = 1;
    }
    if (!integrate(request, FREE_END ? unknown[UNKNOWNS - 1] : request->cut, y)) return false;

    Vector rate = rates(*y);
    for (int u = 0; u < UNKNOWNS; u++) {
        for (int i = 0; i < STATES; i++) {
            bool is_length = u == MISSING_COUNT;
            sensitivity[u][i] = is_length ? DIRECTION * rate.at[i] : y->at[STATES * (1 + u) + i];
        }
    }
    return true;
}

double solve(const Request *request) {
    double unknown[UNKNOWNS];
    for (int m = 0; m < MISSING_COUNT; m++) {
        unknown[m] = profile_at(&GUESSES[MISSING[m]], DIRECTION > 0 ? 0 : request->cut);
    }
    if (FREE_END) unknown[UNKNOWNS - 1] = request->cut;

    // Convergence is quadratic, so a correction this small needs no further shot to confirm it.
    double small_correction = 0.1 * sqrt(request->tolerance);
    for (int iteration = 0; iteration < NEWTON_LIMIT; iteration++) {
        Vector y;
        double sensitivity[UNKNOWNS][STATES], jacobian[2][2], miss[2], correction[2];
        if (!shoot(request, unknown, &y, sensitivity)) return NAN;
        for (int t = 0; t < UNKNOWNS; t++) {
            miss[t] = residual(&TARGETS[t], y.at);
            for (int u = 0; u < UNKNOWNS; u++) {
                jacobian[t][u] = weighted_sum(&TARGETS[t], sensitivity[u]);
            }
        }
        solve_linear(jacobian, miss, correction);

        bool converged = true;
        double at_origin = DIRECTION > 0 ? START[JUDGED] : y.at[JUDGED];
        for (int u = 0; u < UNKNOWNS; u++) {
            unknown[u] -= correction[u];
            converged &= fabs(correction[u]) <= small_correction * fabs(unknown[u]);
            if (DIRECTION < 0) at_origin -= correction[u] * sensitivity[u][JUDGED];
            else if (MISSING[u] == JUDGED) at_origin = unknown[u];
        }
        if (converged) return FREE_END ? unknown[UNKNOWNS - 1] : at_origin;
    }
    return NAN;
}
