/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "diagnosis/compare/payloads.h"

#include "result/fit.h"
#include "result/on_demand.h"

/* Fewer frames may come in a node's start-up, or with one of several lengths. */
#define FRAMES_MIN 32
#define LENGTH_FRAMES_MIN 4

/* Where the length is declared, the findings tell of it. */
static void compare_length(GArray *changes, bus_pair buses, const message_result *earlier,
                           const message_result *later)
{
    const message_counts *a = &earlier->counts, *b = &later->counts;
    if (message_data_frames(earlier) < LENGTH_FRAMES_MIN || message_data_frames(later) == 0 ||
        a->shortest != a->length || message_is_on_demand(later) ||
        (later->spec != NULL && later->spec->length != NOT_GIVEN &&
         a->wrong_length.frames.count == 0) ||
        (b->shortest == a->length && b->length == a->length))
        return;
    change *added = changes_add(changes, CHANGE_LENGTH, buses, UNIT_BYTES, a->length,
                                b->shortest != a->length ? b->shortest : b->length);
    added->message = later;
    if (a->wrong_length.frames.count > 0 && b->wrong_length.frames.count == 0)
        added->severity = SEVERITY_NOTE;
}

/* Whether the message had a counter in one capture, whose bits never move in the other. */
static bool counter_stands_in(const message_result *message, const message_result *other,
                              const bus_result *other_bus)
{
    const message_sequence *sequence = sequence_of(&other_bus->sequences, other);
    if (sequence == NULL || sequence->stuck.first.never_ran ||
        message_data_frames(message) < FRAMES_MIN ||
        sequence->field.byte >= MIN(message->counts.shortest, CAN_CLASSIC_LENGTH_MAX))
        return false;
    const uint64_t moved = message->counts.ones & message->counts.zeros;
    return sequence_value(&sequence->field, (const uint8_t *)&moved) == 0;
}

/* Whether a checksum of one capture holds for no frame of the other, where nothing or another
 * constant was learnt in its place. */
static bool checksum_fails_in(const message_result *message, const message_result *other)
{
    const message_checksum *own = &message->checksum, *known = &other->checksum;
    if (!checksum_is_sure(known) || message_data_frames(message) < FRAMES_MIN ||
        message->counts.shortest != known->rule.length ||
        message->counts.length != known->rule.length)
        return false;
    if (own->source == CHECKSUM_NO_FIT)
        return known->is_declared || checksum_is_crc(known->rule.kind) || known->out_of_scope == 0;
    return own->source == CHECKSUM_LEARNT &&
           checksum_status_of(known, own->scope.model) == CHECKSUM_WRONG;
}

static void add_turn(GArray *changes, change_kind kind, bus_pair buses, bool is_lost,
                     const message_result *later)
{
    changes_add(changes, kind, buses, UNIT_WORKS, is_lost, !is_lost)->message = later;
}

void compare_payload(GArray *changes, bus_pair buses, const message_result *earlier,
                     const message_result *later)
{
    compare_length(changes, buses, earlier, later);
    if (counter_stands_in(later, earlier, buses.before->bus))
        add_turn(changes, CHANGE_COUNTER, buses, true, later);
    else if (counter_stands_in(earlier, later, buses.after->bus))
        add_turn(changes, CHANGE_COUNTER, buses, false, later);
    if (checksum_fails_in(later, earlier))
        add_turn(changes, CHANGE_CHECKSUM, buses, true, later);
    else if (checksum_fails_in(earlier, later))
        add_turn(changes, CHANGE_CHECKSUM, buses, false, later);
}
