// The floor under a scaling group: integrate to the cut with the missing value set to 1, then
// rescale so that the far condition holds.
#include "dop853.h"

double solve(const Request *request) {
    Vector y = start_with(1);
    if (!integrate(request, request->cut, &y)) return NAN;
    return pow(TARGETS[0].value / weighted_sum(&TARGETS[0], y.at), SCALING_EXPONENT);
}
