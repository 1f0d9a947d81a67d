// What each C peer gives to main.c.
#pragma once

typedef struct {
    double tolerance;
    // Where infinity is cut off, or the guess for a free end.
    double cut;
    // Two choices whose meaning is the peer's own.
    double options[2];
} Request;

// The judged value, or NaN on failure.
double solve(const Request *request);
