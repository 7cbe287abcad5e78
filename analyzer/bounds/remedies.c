/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bounds/remedies.h"

#include "bounds/control.h"
#include "bounds/response.h"
#include "bounds/trial.h"

#define J1939_PRIORITY_MASK 0x1C000000U
#define ID_EXTENSION_BITS 18
#define FIELD_VALUES_MAX 256
#define OFFSET_PARTS 32 /* of a period */

/* Of the common rates, the round ones that arbitration allows. */
#define ROUND_BITRATE_STEP 5000

typedef struct {
    const bus_description *description;
    const bound_set *set;
    trial_budget budget;
    set_remedy found;
} remedy_search;

static bound_set *changed_set(const bound_set *set, const set_remedy *change)
{
    bound_set *copy = bound_set_copy(set);
    for (guint i = 0; i < copy->messages->len; i++) {
        bound_message *each = bound_message_at(copy, i);
        if (each->key != change->key || each->control != CANELY_NONE)
            continue;
        if (change->kind == REMEDY_IDENTIFIER)
            each->key = change->new_key;
        else if (change->kind == REMEDY_OFFSET)
            each->offset_ns = known_time(change->offset_ns);
    }
    if (change->kind == REMEDY_QUEUE)
        bound_node_at(copy, change->node)->queue =
            (node_queue){.policy = QUEUE_PRIORITY, .is_given = true};
    else if (change->kind == REMEDY_BITRATE)
        copy->rates.nominal = change->bitrate;
    return copy;
}

static bool mends(remedy_search *self, set_remedy change)
{
    g_autoptr(bound_set) trial = changed_set(self->set, &change);
    if (!trial_holds(&self->budget, trial))
        return false;
    self->found = change;
    return true;
}

/* ---- One identifier ---- */

/* How many messages outrank the key. */
static guint place_of(const bound_set *set, uint32_t key)
{
    guint low = 0, high = set->messages->len;
    while (low < high) {
        const guint middle = (low + high) / 2;
        if (bound_rank(bound_message_at(set, middle)->key) < bound_rank(key))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The bits that give the priority, where a protocol gives the others a meaning; or 0. */
static uint32_t priority_field_of(const remedy_search *self, uint32_t key)
{
    const canely_layout *layout = &self->description->canely.layout;
    if (control_is_described(self->description) && layout_decode(layout, key).type == CANELY_DATA)
        return layout->type_mask;
    return self->description->senders == SENDERS_J1939 && key_is_extended(key) ? J1939_PRIORITY_MASK
                                                                               : 0;
}

/* Keeps for each place the free key that is nearest to the old one. */
static void offer_key(const remedy_search *self, uint32_t old_key, int64_t id, uint32_t *keys)
{
    if (id < 0 || id > (key_is_extended(old_key) ? CAN_EXTENDED_ID_MAX : CAN_BASE_ID_MAX))
        return;
    const uint32_t key = (uint32_t)id | (old_key & ID_WORD_EXTENDED);
    const canely_layout *layout = &self->description->canely.layout;
    if (description_find(self->description, key) != NULL ||
        (control_is_described(self->description) &&
         layout_decode(layout, key).type != layout_decode(layout, old_key).type))
        return;
    uint32_t *kept = &keys[place_of(self->set, key)];
    if (*kept == NOT_GIVEN || (key < old_key ? key > *kept : key < *kept))
        *kept = key;
}

/* For each place, from before the first message to after the last, a key or NOT_GIVEN. */
static uint32_t *free_keys(remedy_search *self, uint32_t old_key)
{
    const guint count = self->set->messages->len;
    uint32_t *keys = g_new(uint32_t, count + 1);
    for (guint i = 0; i <= count; i++)
        keys[i] = NOT_GIVEN;
    const uint32_t field = priority_field_of(self, old_key);
    for (uint32_t value = 0; field != 0 && value < FIELD_VALUES_MAX; value++)
        offer_key(self, old_key,
                  (key_id(old_key) & ~field) | (value << __builtin_ctz(field) & field), keys);
    for (guint i = 0; field == 0 && i < count; i++) {
        const uint32_t other = bound_message_at(self->set, i)->key;
        int64_t id = key_id(other);
        if (key_is_extended(other) != key_is_extended(old_key))
            id = key_is_extended(other) ? id >> ID_EXTENSION_BITS : id << ID_EXTENSION_BITS;
        for (int64_t near = id - 1; near <= id + 1; near++)
            offer_key(self, old_key, near, keys);
    }
    self->budget.terms_left -= 64 * (int64_t)count;
    return keys;
}

static bool mends_with_key(remedy_search *self, uint32_t key, uint32_t new_key)
{
    return new_key != NOT_GIVEN &&
           mends(self, (set_remedy){.kind = REMEDY_IDENTIFIER, .key = key, .new_key = new_key});
}

/* Raises a message no further than it needs, by halving: while it misses it is too low, and while
 * another does, too high. */
static bool raise_message(remedy_search *self, guint index)
{
    const uint32_t key = bound_message_at(self->set, index)->key;
    g_autofree uint32_t *keys = free_keys(self, key);
    guint count = 0;
    for (guint i = 0; i < index; i++) {
        if (keys[i] != NOT_GIVEN)
            keys[count++] = keys[i];
    }
    bool is_found = false;
    for (guint low = 0, high = count; low < high && !self->budget.was_cut_short;) {
        const guint middle = (low + high) / 2;
        const bool holds = mends_with_key(self, key, keys[middle]);
        is_found |= holds;
        if (holds || self->budget.missed_key != keys[middle])
            low = middle + 1;
        else
            high = middle;
    }
    return is_found;
}

/* Tries every place, the nearest first. */
static bool move_message(remedy_search *self, guint index)
{
    const guint count = self->set->messages->len;
    const uint32_t key = bound_message_at(self->set, index)->key;
    g_autofree uint32_t *keys = free_keys(self, key);
    for (guint far = 1; far < count && !self->budget.was_cut_short; far++) {
        if ((far <= index && mends_with_key(self, key, keys[index - far])) ||
            (index + 1 + far <= count && mends_with_key(self, key, keys[index + 1 + far])))
            return true;
    }
    return false;
}

static bool find_identifier(remedy_search *self)
{
    const bound_set *set = self->set;
    for (guint i = 0; i < set->messages->len && !self->budget.was_cut_short; i++) {
        if (bound_verdict(set, bound_message_at(set, i)) == VERDICT_MISSES &&
            raise_message(self, i))
            return true;
    }
    for (guint i = set->messages->len; i-- > 0 && !self->budget.was_cut_short;) {
        if (bound_message_at(set, i)->control == CANELY_NONE && move_message(self, i))
            return true;
    }
    return false;
}

/* ---- The other kinds ---- */

/* An offset means something only beside another one of the same node. */
static bool can_take_offset(const remedy_search *self, const bound_message *message)
{
    if (message->control != CANELY_NONE ||
        message_spec_why_no_phase(description_find(self->description, message->key)) != NULL)
        return false;
    for (guint i = 0; i < self->set->messages->len; i++) {
        const bound_message *other = bound_message_at(self->set, i);
        if (other != message && other->sender == message->sender && time_is_known(other->offset_ns))
            return true;
    }
    return false;
}

/* Tries each message at its half period, then at the quarters, and so on. */
static bool find_offset(remedy_search *self)
{
    for (int64_t parts = 1; self->set->model == MODEL_REVISED && parts <= OFFSET_PARTS;
         parts *= 2) {
        for (guint i = self->set->messages->len; i-- > 0 && !self->budget.was_cut_short;) {
            const bound_message *each = bound_message_at(self->set, i);
            if (!can_take_offset(self, each))
                continue;
            for (int64_t part = 1; part <= parts; part += 2) {
                const int64_t us = each->period_ns / NS_PER_US * (part % parts) / parts;
                const set_remedy change = {
                    .kind = REMEDY_OFFSET, .key = each->key, .offset_ns = us * NS_PER_US};
                if (mends(self, change))
                    return true;
            }
        }
    }
    return false;
}

static bool find_queue(remedy_search *self)
{
    for (guint i = UNKNOWN_SENDER + 1; i < self->set->nodes->len; i++) {
        if (bound_queue_taken(bound_node_at(self->set, i), false).policy != QUEUE_PRIORITY &&
            mends(self, (set_remedy){.kind = REMEDY_QUEUE, .node = i}))
            return true;
    }
    return false;
}

static bool find_bitrate(remedy_search *self)
{
    const bit_rates rates = self->set->rates;
    const uint32_t most =
        rates.data != 0 ? MIN(rates.data, NOMINAL_BITRATE_MAX) : NOMINAL_BITRATE_MAX;
    for (const uint32_t *rate = COMMON_BITRATES; *rate != 0 && *rate <= most; rate++) {
        if (*rate > rates.nominal && *rate % ROUND_BITRATE_STEP == 0 &&
            mends(self, (set_remedy){.kind = REMEDY_BITRATE, .bitrate = *rate}))
            return true;
    }
    return false;
}

remedy_list remedies_find(const bus_description *description, const bound_set *set)
{
    static bool (*const finders[REMEDY_KIND_COUNT])(remedy_search *) = {
        [REMEDY_IDENTIFIER] = find_identifier,
        [REMEDY_OFFSET] = find_offset,
        [REMEDY_QUEUE] = find_queue,
        [REMEDY_BITRATE] = find_bitrate,
    };
    remedy_list list = {0};
    for (remedy_kind kind = 0; kind < REMEDY_KIND_COUNT; kind++) {
        remedy_search search = {description, set, trial_budget_new(), {0}};
        if (!finders[kind](&search)) {
            list.was_cut_short |= search.budget.was_cut_short;
            continue;
        }
        g_autoptr(bound_set) mended = changed_set(set, &search.found);
        bounds_compute(mended);
        search.found.is_conditional = bounds_count_verdicts(mended).conditional > 0;
        list.found[list.count++] = search.found;
    }
    return list;
}
