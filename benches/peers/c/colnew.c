// COLNEW on the equations in their own orders, with analytic Jacobians. The request's options
// are the collocation points per interval and the intervals of the first mesh.
//
// A free end adds a constant unknown that stretches the guessed interval, x = stretch·t.
// COLNEW's vector z then holds derivatives by t, followed by the stretch.
#include "peer.h"
#include "problem.h"

enum {
    COMPONENTS = EQUATIONS + FREE_END,
    Z_SIZE = STATES + FREE_END,
    REAL_WORKSPACE = 400000,
    INTEGER_WORKSPACE = 40000,
    SUCCESS = 1,
};

// COLNEW's IPAR array.
typedef struct {
    int nonlinear, collocation_points, intervals, tolerances, real_workspace, integer_workspace;
    int silent, mesh_given, guess_given, sensitive, fixed_points;
} Controls;

typedef void EquationCallback(const double *t, const double *z, double *out);
typedef void ConditionCallback(const int *number, const double *z, double *out);
typedef void GuessCallback(const double *t, double *z, double *highest);

void colnew_(int *components, int *orders, double *left, double *right, double *condition_points,
             Controls *controls, int *tolerance_indices, double *tolerances, double *fixed_points,
             int *integer_workspace, double *real_workspace, int *status, EquationCallback *,
             EquationCallback *, ConditionCallback *, ConditionCallback *, GuessCallback *);
void appsln_(double *t, double *z, double *real_workspace, int *integer_workspace);

INLINE double stretch_power(const double *z, int exponent) {
    return FREE_END ? __builtin_powi(z[STATES], exponent) : 1;
}

INLINE void unstretch(const double *z, double *y) {
    UNROLLED for (int i = 0; i < STATES; i++) y[i] = z[i] * stretch_power(z, -DERIVATIVE_ORDER[i]);
}

// Turns a gradient by the states into one by z, for stretch^order times a function of the states.
INLINE void stretch_gradient(const double *z, int order, double scaled_value,
                             const double *by_state, double *by_z, int stride) {
    double by_log_stretch = order * scaled_value;
    UNROLLED for (int i = 0; i < STATES; i++) {
        by_z[i * stride] = by_state[i] * stretch_power(z, order - DERIVATIVE_ORDER[i]);
        by_log_stretch -= DERIVATIVE_ORDER[i] * z[i] * by_z[i * stride];
    }
    if (FREE_END) by_z[STATES * stride] = by_log_stretch / z[STATES];
}

static void equations(const double *t, const double *z, double *highest) {
    double y[STATES], rate[STATES];
    unstretch(z, y);
    state_rates(y, rate);
    int row = -1;
    UNROLLED for (int e = 0; e < EQUATIONS; e++) {
        row += ORDERS[e];
        highest[e] = rate[row] * stretch_power(z, ORDERS[e]);
    }
    if (FREE_END) highest[EQUATIONS] = 0;
}

// Column-major, COMPONENTS by Z_SIZE.
static void equations_jacobian(const double *t, const double *z, double *jacobian) {
    double y[STATES], highest[COMPONENTS] = {0}, partial[STATES][STATES] = {0};
    unstretch(z, y);
    state_jacobian(y, partial);
    if (FREE_END) {
        equations(t, z, highest);
        for (int i = 0; i < Z_SIZE; i++) jacobian[i * COMPONENTS + EQUATIONS] = 0;
    }
    int row = -1;
    UNROLLED for (int e = 0; e < EQUATIONS; e++) {
        row += ORDERS[e];
        stretch_gradient(z, ORDERS[e], highest[e], partial[row], jacobian + e, COMPONENTS);
    }
}

static void condition(const int *number, const double *z, double *miss) {
    double y[STATES];
    unstretch(z, y);
    *miss = residual(&CONDITIONS[*number - 1], y);
}

static void condition_gradient(const int *number, const double *z, double *gradient) {
    stretch_gradient(z, 0, 0, CONDITIONS[*number - 1].weights, gradient, 1);
}

static void guess(const double *t, double *z, double *highest) {
    UNROLLED for (int i = 0; i < STATES; i++) z[i] = profile_at(&GUESSES[i], *t);
    UNROLLED for (int e = 0; e < EQUATIONS; e++) highest[e] = profile_at(&HIGHEST_GUESSES[e], *t);
    if (FREE_END) {
        z[STATES] = 1;
        highest[EQUATIONS] = 0;
    }
}

double solve(const Request *request) {
    static double real_workspace[REAL_WORKSPACE];
    static int integer_workspace[INTEGER_WORKSPACE];
    int components = COMPONENTS, orders[COMPONENTS], tolerance_indices[Z_SIZE], status;
    double left = 0, right = request->cut, condition_points[Z_SIZE], tolerances[Z_SIZE];
    for (int c = 0; c < COMPONENTS; c++) orders[c] = c < EQUATIONS ? ORDERS[c] : 1;
    for (int i = 0; i < Z_SIZE; i++) {
        condition_points[i] = i < ORIGIN_CONDITIONS ? left : right;
        tolerance_indices[i] = i + 1;
        tolerances[i] = request->tolerance;
    }
    Controls controls = {
        .nonlinear = 1,
        .collocation_points = request->options[0],
        .intervals = request->options[1],
        .tolerances = Z_SIZE,
        .real_workspace = REAL_WORKSPACE,
        .integer_workspace = INTEGER_WORKSPACE,
        .silent = 1,
        .guess_given = 1,
    };
    double no_fixed_points = 0;
    colnew_(&components, orders, &left, &right, condition_points, &controls, tolerance_indices,
            tolerances, &no_fixed_points, integer_workspace, real_workspace, &status, equations,
            equations_jacobian, condition, condition_gradient, guess);
    if (status != SUCCESS) return NAN;

    double z[Z_SIZE];
    appsln_(&left, z, real_workspace, integer_workspace);
    return FREE_END ? z[Z_SIZE - 1] * right : z[JUDGED];
}
