// Answers lines of "tolerance cut option option seconds": with the judged value if seconds is 0,
// and otherwise with the least microseconds per solve over that long. The peer is compiled
// separately, so the optimiser cannot lift a solve out of the timing loop.
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "peer.h"

// Enough to hide the cost of reading the clock.
enum { SOLVES_PER_SAMPLE = 8 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double least_microseconds(const Request *request, double seconds) {
    double least = INFINITY, deadline = now() + seconds, end;
    do {
        double start = now();
        for (int i = 0; i < SOLVES_PER_SAMPLE; i++) solve(request);
        end = now();
        least = fmin(least, end - start);
    } while (end < deadline);
    return 1e6 * least / SOLVES_PER_SAMPLE;
}

int main(void) {
    Request request;
    double seconds;
    while (scanf("%lf %lf %lf %lf %lf", &request.tolerance, &request.cut, &request.options[0],
                 &request.options[1], &seconds) == 5) {
        printf("%.17g\n", seconds > 0 ? least_microseconds(&request, seconds) : solve(&request));
        fflush(stdout);
    }
}
