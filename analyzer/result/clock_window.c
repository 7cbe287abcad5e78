/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "result/clock_window.h"

#include "util/error.h"

/* Records are out of order by less, so a larger step is one of the clock. */
#define CLOCK_SET_MIN_NS NS_PER_S

/* ---- When a clock shows a time ---- */

static int64_t utc_offset_ns(const clock_time *wanted, int64_t stamp_ns)
{
    g_autoptr(GDateTime) date =
        wanted->is_utc ? NULL : g_date_time_new_from_unix_local(stamp_ns / NS_PER_S);
    return date != NULL ? g_date_time_get_utc_offset(date) * NS_PER_US : 0;
}

/* When summer time begins or ends, a day shows some times twice and others never. So the offsets
 * on either side of it are tried. */
static maybe_time showing_on(const clock_time *wanted, int64_t day_ns, int64_t least_ns)
{
    const int64_t shown_ns = day_ns + wanted->of_day_ns;
    maybe_time first_ns = NO_TIME;
    for (int side = -1; side <= 1; side += 2) {
        const int64_t offset_ns = utc_offset_ns(wanted, shown_ns + side * NS_PER_DAY);
        const int64_t stamp_ns = shown_ns - offset_ns;
        if (stamp_ns >= least_ns && utc_offset_ns(wanted, stamp_ns) == offset_ns)
            first_ns = time_earlier(first_ns, known_time(stamp_ns));
    }
    return first_ns;
}

/* The first timestamp from `least_ns` on. Unknown if the time has a date, and that is over. */
static maybe_time next_showing(const clock_time *wanted, int64_t least_ns)
{
    if (time_is_known(wanted->day_ns))
        return showing_on(wanted, time_value(wanted->day_ns), least_ns);
    maybe_time found_ns = NO_TIME;
    for (int64_t day = least_ns / NS_PER_DAY - 1; !time_is_known(found_ns); day++)
        found_ns = showing_on(wanted, day * NS_PER_DAY, least_ns);
    return found_ns;
}

/* ---- The search ---- */

static void search_from(clock_edge *edge, int64_t least_ns)
{
    if (clock_time_is_given(&edge->wanted))
        edge->next_ns = next_showing(&edge->wanted, least_ns);
}

/* Whether the clock has been set, and has not run through the times between. A step forward may
 * also be a logger that was off, and a time in that gap stands for its end. */
static bool is_set_anew(const clock_window *self, const clock_edge *edge, int64_t stamp_ns)
{
    const int64_t step_ns = stamp_ns - self->last_stamp_ns;
    return step_ns < -CLOCK_SET_MIN_NS ||
           (step_ns > NS_PER_DAY && !time_is_known(edge->wanted.day_ns));
}

/* Returns whether the clock has now reached it for the first time. */
static bool follow(const clock_window *self, clock_edge *edge, int64_t stamp_ns, int64_t time_ns)
{
    const bool is_first = !time_is_known(self->earliest_ns);
    if (!is_first && is_set_anew(self, edge, stamp_ns))
        search_from(edge, stamp_ns);
    if (!time_is_at_most(edge->next_ns, stamp_ns))
        return false;
    const int64_t reached_ns = time_value(edge->next_ns);
    search_from(edge, stamp_ns + 1);
    if (edge->passes++ > 0)
        return false;
    /* A jump of the clock takes no time in the capture. */
    const bool jumps =
        !is_first &&
        (stamp_ns - self->last_stamp_ns) - (time_ns - self->last_time_ns) > CLOCK_SET_MIN_NS;
    edge->stamp_ns = known_time(reached_ns);
    edge->found_ns = known_time(jumps ? time_ns : time_ns - (stamp_ns - reached_ns));
    return true;
}

void clock_window_take(clock_window *self, int64_t stamp_ns, int64_t time_ns)
{
    if (stamp_ns < DATED_FROM_NS)
        return;
    const bool waits = clock_time_is_given(&self->from.wanted) && self->from.passes == 0;
    if (!time_is_known(self->earliest_ns)) {
        search_from(&self->from, stamp_ns - self->from.wanted.slack_ns);
        search_from(&self->to, stamp_ns);
    }
    const bool begins = follow(self, &self->from, stamp_ns, time_ns);
    if (begins) {
        search_from(&self->to, time_value(self->from.stamp_ns) + 1);
        self->last_stamp_ns = stamp_ns;
        self->last_time_ns = time_ns;
    }
    if (begins || !waits)
        follow(self, &self->to, stamp_ns, time_ns);
    self->earliest_ns = time_earlier(self->earliest_ns, known_time(stamp_ns));
    self->latest_ns = time_later(self->latest_ns, known_time(stamp_ns));
    self->last_stamp_ns = stamp_ns;
    self->last_time_ns = time_ns;
}

/* ---- What can be wrong ---- */

static label date_label(maybe_time stamp_ns, const char *format)
{
    g_autoptr(GDateTime) date = g_date_time_new_from_unix_local(time_value(stamp_ns) / NS_PER_S);
    g_autofree char *text = g_date_time_format(date, format);
    return label_printf("%s", text);
}

static bool fail_outside(const clock_window *self, const char *option, const clock_edge *edge,
                         const char *where, GError **error)
{
    return fail(error, "%s %s lies %s the capture, which runs from %s to %s", option,
                edge->wanted.text.text, where, date_label(self->earliest_ns, "%F %T").text,
                date_label(self->latest_ns, "%F %T").text);
}

static bool fail_twice(const char *option, const clock_edge *edge, GError **error)
{
    return fail(error,
                "the capture's clock shows %s %s more than once; give it in full, such as %s, or "
                "give the seconds from the first record",
                option, edge->wanted.text.text, date_label(edge->stamp_ns, "%FT%T%:z").text);
}

bool clock_window_check(const clock_window *self, GError **error)
{
    const clock_edge *from = &self->from, *to = &self->to;
    const bool has_from = clock_time_is_given(&from->wanted);
    if (!clock_window_is_given(self))
        return true;
    if (!time_is_known(self->earliest_ns))
        return fail(error,
                    "%s %s is a time of day, but the capture has no clock; give the seconds from "
                    "its first record",
                    has_from ? "--from" : "--to", (has_from ? from : to)->wanted.text.text);
    if (has_from && from->passes == 0)
        return fail_outside(self, "--from", from, "outside", error);
    if (from->passes > 1)
        return fail_twice("--from", from, error);
    if (clock_time_is_given(&to->wanted) && to->passes == 0 &&
        !time_is_at_most(to->next_ns, self->last_stamp_ns + to->wanted.slack_ns))
        return fail_outside(self, "--to", to, has_from ? "before --from, or outside" : "outside",
                            error);
    return has_from || to->passes <= 1 || fail_twice("--to", to, error);
}
