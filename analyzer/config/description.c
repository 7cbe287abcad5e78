/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/description.h"

#include <string.h>

#include "config/pgn.h"

/* The CANELy paper's inaccessibility bound of 2880 bits is 16 destroyed frames. It gives no j. */
#define DEFAULT_OMISSION_DEGREE 16
#define DEFAULT_INCONSISTENT_DEGREE 2

const char *const REPORT_STYLE_NAMES[] = {"auto", "none", "states", "merged", "each", NULL};
const char *const QUEUE_POLICY_NAMES[] = {"unknown", "priority", "fifo", "mailboxes", NULL};

static void free_message(void *element)
{
    message_spec *spec = element;
    g_free(spec->name);
    g_free(spec->sender);
    g_free(spec->requested_by);
    g_clear_pointer(&spec->signals, g_ptr_array_unref);
    g_free(spec);
}

static void free_list(void *list)
{
    g_ptr_array_unref(list);
}

bus_description *description_new(void)
{
    bus_description *description = g_new0(bus_description, 1);
    description->messages = g_ptr_array_new_with_free_func(free_message);
    description->messages_by_key = g_hash_table_new(g_int_hash, g_int_equal);
    description->messages_by_pgn = g_hash_table_new_full(NULL, NULL, NULL, free_list);
    description->queues = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    description->warnings = g_ptr_array_new_with_free_func(g_free);
    description->routes = g_array_new(FALSE, FALSE, sizeof(route_spec));
    check_spec_init(&description->check);
    description->canely = (canely_spec){
        .layout = DEFAULT_LAYOUT,
        .omission_degree = DEFAULT_OMISSION_DEGREE,
        .inconsistent_degree = DEFAULT_INCONSISTENT_DEGREE,
        .life_signs = NOT_GIVEN,
        .failures = NOT_GIVEN,
        .joins = NOT_GIVEN,
    };
    return description;
}

void description_free(bus_description *description)
{
    if (description == NULL)
        return;
    g_array_unref(description->routes);
    check_spec_clear(&description->check);
    g_ptr_array_unref(description->warnings);
    g_hash_table_unref(description->queues);
    g_hash_table_unref(description->messages_by_pgn);
    g_hash_table_unref(description->messages_by_key);
    g_ptr_array_unref(description->messages);
    for (size_t node = 0; node < NODE_COUNT_MAX; node++)
        g_free(description->node_names[node]);
    g_free(description->capture.node);
    g_free(description->protocols);
    g_free(description->protocols_place);
    g_free(description);
}

const message_spec *description_find(const bus_description *description, uint32_t key)
{
    return g_hash_table_lookup(description->messages_by_key, &key);
}

void description_index_pgn(bus_description *description, message_spec *spec)
{
    if (!key_is_extended(spec->key))
        return;
    void *pgn = GUINT_TO_POINTER(pgn_of(spec->key));
    GPtrArray *list = g_hash_table_lookup(description->messages_by_pgn, pgn);
    if (list == NULL) {
        list = g_ptr_array_new();
        g_hash_table_insert(description->messages_by_pgn, pgn, list);
    }
    if (!g_ptr_array_find(list, spec, NULL))
        g_ptr_array_add(list, spec);
}

const message_spec *description_match(const bus_description *description, uint32_t key)
{
    const message_spec *best = description_find(description, key);
    if (best != NULL || !key_is_extended(key))
        return best;
    const GPtrArray *list =
        g_hash_table_lookup(description->messages_by_pgn, GUINT_TO_POINTER(pgn_of(key)));
    unsigned best_likeness = 0;
    for (guint i = 0; list != NULL && i < list->len; i++) {
        const message_spec *spec = list->pdata[i];
        const unsigned likeness = pgn_likeness(spec->key, key);
        if (likeness > best_likeness && (spec->by_pgn || description->senders == SENDERS_J1939)) {
            best = spec;
            best_likeness = likeness;
        }
    }
    return best;
}

message_spec *description_message(bus_description *description, uint32_t key)
{
    message_spec *spec = g_hash_table_lookup(description->messages_by_key, &key);
    if (spec == NULL) {
        spec = g_new0(message_spec, 1);
        spec->key = key;
        spec->length = NOT_GIVEN;
        g_ptr_array_add(description->messages, spec);
        g_hash_table_insert(description->messages_by_key, &spec->key, spec);
    }
    return spec;
}

unsigned message_spec_flags(const message_spec *spec)
{
    return (key_is_extended(spec->key) ? RECORD_EXTENDED : 0U) | (spec->fd ? RECORD_FD : 0U) |
           (spec->fd && spec->brs ? RECORD_BRS : 0U);
}

unsigned message_spec_length(const message_spec *spec)
{
    return spec->length == NOT_GIVEN ? CAN_CLASSIC_LENGTH_MAX
                                     : can_fd_length(can_fd_dlc(spec->length));
}

bool parse_message_key(const char *text, uint32_t *key)
{
    g_autofree char *digits = g_ascii_strdown(text, -1);
    const bool marked = g_str_has_suffix(digits, "x");
    digits[strlen(digits) - marked] = '\0';
    if (!parse_number(digits, CAN_EXTENDED_ID_MAX, key))
        return false;
    if (marked || *key > CAN_BASE_ID_MAX ||
        (g_str_has_prefix(digits, "0x") && strlen(digits) == 2 + 8))
        *key |= ID_WORD_EXTENDED;
    return true;
}

const char *message_spec_why_no_phase(const message_spec *spec)
{
    if (spec->period_ns == 0)
        return "the message has no period";
    if (spec->remote)
        return "the message is sent on request";
    if (spec->sender == NULL || spec->several_senders)
        return "the message has no single sender, by whose clock it would count";
    if (spec->fast_period_ns != 0 || spec->if_active || spec->also_on_event ||
        (spec->min_gap_ns != 0 && !spec->gap_from_dbc))
        return "events can move the message's releases";
    return NULL;
}
