// The C side of model.py. The generated problem.h includes it once STATES is known.
#pragma once

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef struct {
    double offset, slope, amplitude, ramp, rate;
} Profile;

typedef struct {
    double weights[STATES];
    double value;
} Condition;

INLINE double profile_at(const Profile *profile, double x) {
    return profile->offset + profile->slope * x +
           (profile->amplitude + profile->ramp * x) * exp(-profile->rate * x);
}

INLINE double weighted_sum(const Condition *condition, const double *y) {
    double sum = 0;
    UNROLLED for (int i = 0; i < STATES; i++) {
        if (condition->weights[i] != 0) sum += condition->weights[i] * y[i];
    }
    return sum;
}

INLINE double residual(const Condition *condition, const double *y) {
    return weighted_sum(condition, y) - condition->value;
}
