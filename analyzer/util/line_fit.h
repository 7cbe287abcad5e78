/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sums from which least squares finds a straight line through points. Keep x and y small beside
 * their spread, since the sums cancel. */
#pragma once

typedef struct {
    double count, x, y, xx, xy, yy;
} line_sums;

static inline void line_add(line_sums *self, double x, double y)
{
    self->count++;
    self->x += x;
    self->y += y;
    self->xx += x * x;
    self->xy += x * y;
    self->yy += y * y;
}

/* The sums of squares and products about the means. All need at least one point. */
static inline double line_spread_x(const line_sums *self)
{
    return self->xx - self->x * self->x / self->count;
}

static inline double line_spread_y(const line_sums *self)
{
    return self->yy - self->y * self->y / self->count;
}

static inline double line_spread_xy(const line_sums *self)
{
    return self->xy - self->x * self->y / self->count;
}

static inline double line_slope(const line_sums *self)
{
    return line_spread_xy(self) / line_spread_x(self);
}

/* Moves the points of a piece to its means, and adds them. Pieces that were pooled so have one
 * slope, whatever their heights. */
static inline void line_pool(line_sums *self, const line_sums *piece)
{
    if (piece->count == 0)
        return;
    self->count += piece->count;
    self->xx += line_spread_x(piece);
    self->xy += line_spread_xy(piece);
    self->yy += line_spread_y(piece);
}
