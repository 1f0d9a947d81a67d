// The floor under a translation group: integrate back from the far end until the origin's
// condition holds. Infinity becomes a free end where the slope has fallen to exp(-cut).
#include "dop853_event.h"

double solve(const Request *request) {
    Vector y = start_with(FREE_END ? 0 : FAR_SLOPE_SIGN * exp(-request->cut));
    double origin = integrate_to_event(request, &TARGETS[0], &y);
    if (isnan(origin)) return NAN;
    return FREE_END ? -origin : y.at[JUDGED];
}
