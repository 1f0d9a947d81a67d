// Adaptive DOP853. Every loop over the tableau unrolls, so its zeros cost nothing.
// Define VARIATIONS first to carry that many solutions of the variational equations along.
#pragma once

#include <stdbool.h>

#include "dop853_tableau.h"
#include "peer.h"
#include "problem.h"

#ifndef VARIATIONS
#define VARIATIONS 0
#endif

enum { WIDTH = STATES * (1 + VARIATIONS), STEP_LIMIT = 2000 };

// The state, then each variation.
typedef struct {
    double at[WIDTH];
} Vector;

typedef struct {
    double x, h;
    Vector y, next;
    // Entry STAGES is the rate at `next`, and so the first stage of the following step.
    Vector k[DENSE_STAGES];
    double tolerance, absolute_scale;
} Stepper;

INLINE Vector rates(Vector y) {
    Vector rate;
    state_rates(y.at, rate.at);
    UNROLLED for (int offset = STATES; offset < WIDTH; offset += STATES) {
        variation_rates(y.at, y.at + offset, rate.at + offset);
    }
    return rate;
}

// The launch's known states, with every missing one set to `missing_value`.
INLINE Vector start_with(double missing_value) {
    Vector y = {0};
    UNROLLED for (int i = 0; i < STATES; i++) y.at[i] = START[i];
    UNROLLED for (int m = 0; m < MISSING_COUNT; m++) y.at[MISSING[m]] = missing_value;
    return y;
}

// The request's options are the first step, and the size below which errors count absolutely.
INLINE void begin(Stepper *s, const Request *request, Vector y) {
    s->x = 0;
    s->h = DIRECTION * request->options[0];
    s->y = y;
    s->k[0] = rates(y);
    s->tolerance = request->tolerance;
    s->absolute_scale = request->options[1];
}

INLINE double combine(const Stepper *s, const double *weights, int stages, int component) {
    // Adding to -0.0 changes nothing, so the compiler may drop that addition; 0.0 it must keep.
    double sum = -0.0;
    UNROLLED for (int j = 0; j < stages; j++) {
        if (weights[j] != 0) sum += weights[j] * s->k[j].at[component];
    }
    return sum;
}

INLINE Vector stage_state(const Stepper *s, int stage) {
    Vector y;
    int newest = stage - 1;
    UNROLLED for (int i = 0; i < WIDTH; i++) {
        // Only one multiply-add waits for the newest stage, whose latency bounds the step.
        double earlier = s->y.at[i] + s->h * combine(s, COUPLING[stage], newest, i);
        y.at[i] = earlier + s->h * COUPLING[stage][newest] * s->k[newest].at[i];
    }
    return y;
}

// Fills `next` and gives the squared error, 1 at the tolerance. Variations only steer Newton's
// method, so their error is left out.
INLINE double try_step(Stepper *s) {
    UNROLLED for (int stage = 1; stage < STAGES; stage++) {
        s->k[stage] = rates(stage_state(s, stage));
    }
    s->next = stage_state(s, STAGES);
    s->k[STAGES] = rates(s->next);

    double fifth = 0, third = 0;
    UNROLLED for (int i = 0; i < STATES; i++) {
        double before = fabs(s->y.at[i]), after = fabs(s->next.at[i]);
        double size = before > after ? before : after;
        double weight = 1 / (s->tolerance * (s->absolute_scale + size));
        double fifth_error = weight * combine(s, FIFTH_ORDER_ERROR, STAGES, i);
        double third_error = weight * combine(s, THIRD_ORDER_ERROR, STAGES, i);
        fifth += fifth_error * fifth_error;
        third += third_error * third_error;
    }
    return s->h * s->h * fifth * fifth / (STATES * (fifth + 0.01 * third) + 1e-300);
}

// Moves on if the trial step was good enough, and sizes the next one either way.
INLINE void conclude_step(Stepper *s, double squared_error) {
    if (squared_error <= 1) {
        s->x += s->h;
        s->y = s->next;
        s->k[0] = s->k[STAGES];
    }
    // Single precision is plenty for a step size, and its roots are quicker.
    float factor = 0.9f / sqrtf(sqrtf(sqrtf(sqrtf((float)squared_error))));
    // Ordered so that NaN shrinks the step.
    s->h *= factor > 6 ? 6 : factor > 0.3f ? factor : 0.3f;
}

// Replaces y by the solution `length` away, in the launch's direction. False if it blows up.
INLINE bool integrate(const Request *request, double length, Vector *y) {
    Stepper s;
    begin(&s, request, *y);
    for (int step = 0; step < STEP_LIMIT; step++) {
        double remaining = DIRECTION * length - s.x;
        bool last = fabs(remaining) <= fabs(s.h);
        if (last) s.h = remaining;
        double squared_error = try_step(&s);
        if (last && squared_error <= 1) {
            *y = s.next;
            return true;
        }
        conclude_step(&s, squared_error);
    }
    return false;
}
