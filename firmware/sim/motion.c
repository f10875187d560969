#include "motion.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static Motion *rows;
static size_t row_count;
static bool repeats;

static bool playing;
static size_t row;
static double row_ends_s;

/* The last row before a gap or the end. A sensor that is not at 50 Hz samples it once more. */
static Motion held;
static double held_from_s = -1;

#define TOLERANCE_S 1e-6

bool motion_load(const char *path, bool repeat) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        return false;
    }
    fseek(file, 0, SEEK_END);
    size_t count = (size_t)ftell(file) / sizeof(Motion);
    rewind(file);
    free(rows);
    rows = malloc((count + 1) * sizeof(Motion));
    row_count = rows ? fread(rows, sizeof(Motion), count, file) : 0;
    fclose(file);
    repeats = repeat;
    row = 0;
    return row_count == count;
}

/* Moves `row` on to the one that covers `now_s`, and stops playing at a gap. */
static void advance(double now_s) {
    while (playing && row < row_count && now_s > row_ends_s) {
        held = rows[row];
        held_from_s = row_ends_s - 0.5 / MOTION_HZ;
        row_ends_s += 1.0 / MOTION_HZ;
        if (++row == row_count && repeats) {
            row = 0;
        }
        if (row < row_count && isnan(rows[row].accel_g[0])) {
            playing = false;
            row++;
        }
    }
}

bool motion_resume(double now_s, double first_s) {
    advance(now_s);
    if (playing) {
        return false;
    }
    row_ends_s = first_s + 0.5 / MOTION_HZ; /* a row's moment is its middle */
    playing = true;
    return true;
}

/* The row `steps` after the present one, or the nearest to it on this side of an end or a gap. */
static const float *neighbour(int steps) {
    size_t at = row;
    for (int step = steps < 0 ? -1 : 1; steps; steps -= step) {
        size_t next = repeats ? (at + row_count + (size_t)step) % row_count : at + (size_t)step;
        if (next >= row_count || isnan(rows[next].accel_g[0])) {
            break;
        }
        at = next;
    }
    return (const float *)&rows[at];
}

/* Evaluates a Catmull-Rom spline through the rows, at `offset` rows from the present one. */
static void interpolate(double offset, float *values) {
    const int left = offset < 0 ? -1 : 0;
    const double t = offset - left;
    const float *a = neighbour(left - 1), *b = neighbour(left);
    const float *c = neighbour(left + 1), *d = neighbour(left + 2);
    for (size_t i = 0; i < sizeof(Motion) / sizeof *values; i++) {
        double cubic = 3.0 * (b[i] - c[i]) + d[i] - a[i];
        double square = 2.0 * a[i] - 5.0 * b[i] + 4.0 * c[i] - d[i];
        values[i] = (float)(b[i] + t / 2 * (c[i] - a[i] + t * (square + t * cubic)));
    }
}

bool motion_at(double now_s, double period_s, Motion *motion) {
    const bool in_step = fabs(period_s * MOTION_HZ - 1) < TOLERANCE_S;
    advance(now_s);
    if (!playing || row >= row_count) {
        *motion = held;
        return !in_step && now_s < held_from_s + period_s + TOLERANCE_S;
    }
    *motion = rows[row];
    if (!in_step) {
        interpolate((now_s - row_ends_s) * MOTION_HZ + 0.5, (float *)motion);
    }
    return true;
}

bool motion_ended(double now_s) {
    advance(now_s);
    return row >= row_count;
}
