// Integration up to the point where a condition holds, located on DOP853's dense output.
#pragma once

#include "dop853.h"

enum { DEGREE = 3 + DENSE_ROWS, ROOT_ITERATIONS = 20 };

// The change since the step's start is t(c0 + (1-t)(c1 + t(c2 + ...))), for t from 0 to 1.
INLINE double dense_change(const double c[DEGREE], double t) {
    double sum = 0;
    UNROLLED for (int j = DEGREE - 1; j >= 0; j--) sum = (sum + c[j]) * (j % 2 ? 1 - t : t);
    return sum;
}

INLINE void fit_dense_output(Stepper *s, double c[STATES][DEGREE]) {
    UNROLLED for (int stage = STAGES + 1; stage < DENSE_STAGES; stage++) {
        s->k[stage] = rates(stage_state(s, stage));
    }
    UNROLLED for (int i = 0; i < STATES; i++) {
        double change = s->next.at[i] - s->y.at[i];
        c[i][0] = change;
        c[i][1] = s->h * s->k[0].at[i] - change;
        c[i][2] = 2 * change - s->h * (s->k[0].at[i] + s->k[STAGES].at[i]);
        UNROLLED for (int row = 0; row < DENSE_ROWS; row++) {
            c[i][3 + row] = s->h * combine(s, DENSE_WEIGHTS[row], DENSE_STAGES, i);
        }
    }
}

// The secant method, within a step that crosses the event.
INLINE double locate(Stepper *s, const Condition *event, Vector *y) {
    double c[STATES][DEGREE];
    fit_dense_output(s, c);
    double previous_t = 0, previous_gap = residual(event, s->y.at);
    double t = 1, gap = residual(event, s->next.at);
    *y = s->next;
    for (int iteration = 0; iteration < ROOT_ITERATIONS; iteration++) {
        double correction = gap * (t - previous_t) / (gap - previous_gap);
        if (!(fabs(correction) > 1e-12)) break;
        previous_t = t;
        previous_gap = gap;
        t -= correction;
        UNROLLED for (int i = 0; i < STATES; i++) y->at[i] = s->y.at[i] + dense_change(c[i], t);
        gap = residual(event, y->at);
    }
    return s->x + t * s->h;
}

// Replaces y by the solution at the event, and gives the position there. NaN if it never comes.
INLINE double integrate_to_event(const Request *request, const Condition *event, Vector *y) {
    Stepper s;
    begin(&s, request, *y);
    double initial_gap = residual(event, y->at);
    for (int step = 0; step < STEP_LIMIT; step++) {
        double squared_error = try_step(&s);
        if (squared_error <= 1 && initial_gap * residual(event, s.next.at) <= 0) {
            return locate(&s, event, y);
        }
        conclude_step(&s, squared_error);
    }
    return NAN;
}
