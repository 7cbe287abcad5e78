/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "config/dbc_signals.h"

#include <math.h>
#include <string.h>

#include "config/signal.h"
#include "util/text.h"

#define SIGNAL_WARNINGS_MAX 5
/* Real databases nest multiplexors two or three deep; a longer chain is taken for a circle. */
#define MULTIPLEXOR_DEPTH_MAX 16

/* A signal while the file is being read. */
typedef struct draft {
    signal_spec *signal; /* NULL once its message has it */
    uint32_t key;
    uint64_t line;
    bool selects;    /* marked M */
    bool has_ranges; /* from SG_MUL_VAL_, which replace the value after m */
    bool usable;
    const struct draft *multiplexor;
    char *long_name;
} draft;

struct dbc_signals {
    bus_description *database;
    const char *file;
    const message_spec *message;
    GPtrArray *drafts;
    GHashTable *drafts_by_name; /* by "key name" */
    GHashTable *multiplexors;   /* by key: the draft marked M that is not itself multiplexed */
    GHashTable *tables;         /* by name: a GArray of signal_label */
    uint64_t problems;
};

static void free_draft(void *element)
{
    draft *self = element;
    if (self->signal != NULL)
        signal_free(self->signal);
    g_free(self->long_name);
    g_free(self);
}

static void free_table(void *labels)
{
    g_array_unref(labels);
}

dbc_signals *dbc_signals_new(bus_description *database, const char *file)
{
    dbc_signals *self = g_new0(dbc_signals, 1);
    self->database = database;
    self->file = file;
    self->drafts = g_ptr_array_new_with_free_func(free_draft);
    self->drafts_by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    self->multiplexors = g_hash_table_new(g_int_hash, g_int_equal);
    self->tables = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, free_table);
    return self;
}

void dbc_signals_free(dbc_signals *self)
{
    g_hash_table_unref(self->tables);
    g_hash_table_unref(self->multiplexors);
    g_hash_table_unref(self->drafts_by_name);
    g_ptr_array_unref(self->drafts);
    g_free(self);
}

void dbc_signals_begin(dbc_signals *self, const message_spec *message)
{
    self->message = message;
}

static void leave_out(dbc_signals *self, uint64_t line, const char *signal, const char *reason)
{
    if (self->problems++ >= SIGNAL_WARNINGS_MAX)
        return;
    g_autofree char *text =
        g_strdup_printf("%s:%" G_GUINT64_FORMAT ": warning: the signal %.64s is left out: %s",
                        self->file, line, signal, reason);
    g_ptr_array_add(self->database->warnings, text_printable(text));
}

static draft *find_draft(const dbc_signals *self, const char *message, const char *signal)
{
    uint32_t key;
    if (!dbc_parse_key(message, &key))
        return NULL;
    g_autofree char *name = g_strdup_printf("%u %s", key, signal);
    return g_hash_table_lookup(self->drafts_by_name, name);
}

/* ---- SG_ Speed m1 : 0|16@1+ (0.01,0) [0|655.35] "km/h" abs ---- */

static bool take_mark(const char **at, char mark)
{
    *at += strspn(*at, " ");
    if (**at != mark)
        return false;
    ++*at;
    return true;
}

static bool take_count(const char **at, uint64_t *value)
{
    *at += strspn(*at, " ");
    if (!g_ascii_isdigit(**at))
        return false;
    char *end;
    *value = g_ascii_strtoull(*at, &end, 10);
    *at = end;
    return true;
}

static bool take_real(const char **at, double *value)
{
    char *end;
    *value = g_ascii_strtod(*at, &end);
    const bool found = end != *at && isfinite(*value);
    *at = end;
    return found;
}

/* Spaces may stand anywhere among the numbers, so their words are read as one text. */
static char *joined_words(const dbc_statement *statement, guint first)
{
    GString *text = g_string_new(NULL);
    for (guint i = first; i < MIN(statement->words->len, statement->first_quoted); i++)
        g_string_append_c(g_string_append(text, dbc_word(statement, i)), ' ');
    return g_string_free(text, FALSE);
}

static void add_range(signal_spec *signal, raw_range range)
{
    if (signal->ranges == NULL)
        signal->ranges = g_array_new(FALSE, FALSE, sizeof range);
    g_array_append_val(signal->ranges, range);
}

/* M, m1 or m1M. Some tools write a bare m for M. */
static void read_role(draft *added, const char *role)
{
    const char *at = role + 1;
    uint64_t value;
    const bool chosen = *role == 'm' && take_count(&at, &value);
    if (chosen)
        add_range(added->signal, (raw_range){value, value});
    added->selects = !chosen || *at == 'M';
}

/* [0|0] stands for no range. Some tools swap the ends of a signal whose factor is negative. */
static value_range read_range(const char *at)
{
    double first, second;
    if (!take_mark(&at, '[') || !take_real(&at, &first) || !take_mark(&at, '|') ||
        !take_real(&at, &second) || (first == 0 && second == 0))
        return (value_range){-INFINITY, INFINITY};
    return (value_range){MIN(first, second), MAX(first, second)};
}

static const char *read_layout(signal_spec *signal, const char *at)
{
    const char *const usage = "expected SG_ name : start|length@1+ (factor,offset)";
    uint64_t start, width, order;
    if (!take_count(&at, &start) || !take_mark(&at, '|') || !take_count(&at, &width) ||
        !take_mark(&at, '@') || !take_count(&at, &order) || order > 1)
        return usage;
    const bool is_signed = take_mark(&at, '-');
    double factor, offset;
    if ((!is_signed && !take_mark(&at, '+')) || !take_mark(&at, '(') || !take_real(&at, &factor) ||
        !take_real(&at, &offset) || !take_mark(&at, ')'))
        return usage;
    if (!signal_place(signal, (uint32_t)MIN(start, UINT32_MAX), (uint32_t)MIN(width, UINT32_MAX),
                      order == 1 ? ORDER_LITTLE : ORDER_BIG))
        return "it has no bits, or does not lie within 64 bytes";
    signal->type = is_signed ? SIGNAL_SIGNED : SIGNAL_UNSIGNED;
    if (width > SIGNAL_NUMBER_BITS_MAX)
        signal->type = SIGNAL_BYTES;
    signal->scale = signal_scale_of(factor, offset);
    signal->range = read_range(at);
    return NULL;
}

static void read_signal(dbc_signals *self, const dbc_statement *statement)
{
    const char *name = dbc_word(statement, 1);
    if (self->message == NULL || g_str_has_suffix(dbc_word(statement, 2), "_"))
        return;
    draft *added = g_new0(draft, 1);
    *added = (draft){
        .signal = g_new0(signal_spec, 1), .key = self->message->key, .line = statement->line};
    added->signal->name = text_printable(name);
    added->signal->unit = g_strstrip(text_printable(dbc_word(statement, statement->first_quoted)));
    const bool has_role = g_ascii_tolower(*dbc_word(statement, 2)) == 'm';
    if (has_role)
        read_role(added, dbc_word(statement, 2));
    g_autofree char *layout = joined_words(statement, has_role ? 3 : 2);
    g_autofree char *full_name = g_strdup_printf("%u %s", added->key, name);
    const char *problem = g_hash_table_contains(self->drafts_by_name, full_name)
                              ? "its message already has one of that name"
                              : read_layout(added->signal, layout);
    if (problem != NULL) {
        leave_out(self, statement->line, name, problem);
        free_draft(added);
        return;
    }
    g_ptr_array_add(self->drafts, added);
    g_hash_table_insert(self->drafts_by_name, g_steal_pointer(&full_name), added);
    if (added->selects && added->signal->ranges == NULL &&
        !g_hash_table_contains(self->multiplexors, &added->key))
        g_hash_table_insert(self->multiplexors, &added->key, added);
}

/* ---- VAL_ 291 Gear 0 "Park" 1 "Reverse";   VAL_TABLE_ Gears 0 "Park";   VAL_ 291 Gear Gears; */

static void clear_label(void *element)
{
    g_free(((signal_label *)element)->text);
}

static GArray *new_labels(void)
{
    GArray *labels = g_array_new(FALSE, FALSE, sizeof(signal_label));
    g_array_set_clear_func(labels, clear_label);
    return labels;
}

static GArray *read_labels(const dbc_statement *statement, guint first)
{
    GArray *labels = new_labels();
    for (guint i = first; i + 1 < statement->words->len; i += 2) {
        const char *number = dbc_word(statement, i);
        char *end;
        /* A negative number comes out in two's complement. */
        const uint64_t raw =
            g_ascii_strtoull(number, &end, text_starts_with(number, "0x") ? 16 : 10);
        if (end == number)
            break;
        const signal_label added = {raw, g_strstrip(text_printable(dbc_word(statement, i + 1)))};
        g_array_append_val(labels, added);
    }
    return labels;
}

static int compare_labels(const void *a, const void *b)
{
    const uint64_t first = ((const signal_label *)a)->raw, second = ((const signal_label *)b)->raw;
    return (first > second) - (first < second);
}

/* Of two labels for one value the later counts. */
static void set_labels(signal_spec *signal, const GArray *given)
{
    g_clear_pointer(&signal->labels, g_array_unref);
    if (given == NULL || signal->type == SIGNAL_BYTES)
        return;
    const uint64_t sign = UINT64_C(1) << (signal->width - 1);
    g_autoptr(GArray) sorted = g_array_new(FALSE, FALSE, sizeof(signal_label));
    for (guint i = 0; i < given->len; i++) {
        signal_label each = g_array_index(given, signal_label, i);
        /* Vector's editor writes the -1 of a signed byte as 255, and 0xFFFFFFFF as -1. */
        if (signal->type == SIGNAL_SIGNED && each.raw <= (sign | (sign - 1)))
            each.raw = (each.raw ^ sign) - sign;
        if (signal->type == SIGNAL_UNSIGNED && signal->width == 32 && each.raw >= -sign)
            each.raw &= UINT32_MAX;
        g_array_append_val(sorted, each);
    }
    g_array_sort(sorted, compare_labels); /* stable */
    signal->labels = new_labels();
    for (guint i = 0; i < sorted->len; i++) {
        const signal_label *each = &g_array_index(sorted, signal_label, i);
        if (*each->text == '\0' || (i + 1 < sorted->len && each[1].raw == each->raw))
            continue;
        const signal_label copy = {each->raw, g_strdup(each->text)};
        g_array_append_val(signal->labels, copy);
    }
}

static void read_values(dbc_signals *self, draft *target, const dbc_statement *statement)
{
    if (statement->words->len == 4) {
        set_labels(target->signal, g_hash_table_lookup(self->tables, dbc_word(statement, 3)));
        return;
    }
    g_autoptr(GArray) labels = read_labels(statement, 3);
    set_labels(target->signal, labels);
}

/* ---- What else is said of a signal ---- */

/* SIG_VALTYPE_ 291 Speed : 1;   The width tells a float from a double. */
static void read_value_type(draft *target, const dbc_statement *statement)
{
    const char *type = dbc_word(statement, 3);
    if ((text_is(type, "1") || text_is(type, "2")) &&
        (target->signal->width == 32 || target->signal->width == 64))
        target->signal->type = SIGNAL_FLOAT;
}

/* SG_MUL_VAL_ 291 Speed Page 1-1, 4-7; */
static void read_multiplexing(dbc_signals *self, draft *target, const dbc_statement *statement)
{
    if (!target->has_ranges)
        g_clear_pointer(&target->signal->ranges, g_array_unref);
    target->has_ranges = true;
    target->multiplexor = find_draft(self, dbc_word(statement, 1), dbc_word(statement, 3));
    g_autofree char *list = joined_words(statement, 4);
    raw_range range;
    for (const char *at = list;
         take_count(&at, &range.first) && take_mark(&at, '-') && take_count(&at, &range.last);)
        add_range(target->signal, range);
}

static void replace_text(char **place, const char *text)
{
    g_free(*place);
    *place = *text != '\0' ? text_printable(text) : NULL;
}

/* The signal that the words at `index` and after it name, if the statement has this keyword. */
static draft *subject_of(const dbc_signals *self, const dbc_statement *statement,
                         const char *keyword, guint index)
{
    return strcmp(dbc_word(statement, 0), keyword) == 0
               ? find_draft(self, dbc_word(statement, index), dbc_word(statement, index + 1))
               : NULL;
}

void dbc_signals_take(dbc_signals *self, const dbc_statement *statement)
{
    const char *keyword = dbc_word(statement, 0);
    draft *target;
    if (strcmp(keyword, "SG_") == 0)
        read_signal(self, statement);
    else if (strcmp(keyword, "VAL_TABLE_") == 0)
        g_hash_table_insert(self->tables, g_strdup(dbc_word(statement, 1)),
                            read_labels(statement, 2));
    else if ((target = subject_of(self, statement, "VAL_", 1)) != NULL)
        read_values(self, target, statement);
    else if ((target = subject_of(self, statement, "SIG_VALTYPE_", 1)) != NULL)
        read_value_type(target, statement);
    else if ((target = subject_of(self, statement, "SG_MUL_VAL_", 1)) != NULL)
        read_multiplexing(self, target, statement);
    else if ((target = subject_of(self, statement, "CM_", 2)) != NULL)
        replace_text(&target->signal->comment, dbc_word(statement, 4));
    else if (text_is(dbc_word(statement, 1), "SystemSignalLongSymbol") &&
             (target = subject_of(self, statement, "BA_", 3)) != NULL)
        replace_text(&target->long_name, dbc_word(statement, 5));
}

/* ---- The end of the file ---- */

static bool has_multiplexors(const draft *self)
{
    for (unsigned depth = 0; depth < MULTIPLEXOR_DEPTH_MAX; depth++) {
        if (self->signal->ranges == NULL)
            return !self->has_ranges;
        self = self->multiplexor;
        if (self == NULL || self->signal->type == SIGNAL_BYTES)
            return false;
    }
    return false;
}

static void hand_over(dbc_signals *self, draft *done)
{
    message_spec *message = description_message(self->database, done->key);
    if (message->signals == NULL)
        message->signals = g_ptr_array_new_with_free_func(signal_free);
    if (done->long_name != NULL)
        replace_text(&done->signal->name, done->long_name);
    g_ptr_array_add(message->signals, g_steal_pointer(&done->signal));
}

void dbc_signals_finish(dbc_signals *self)
{
    draft **drafts = (draft **)self->drafts->pdata;
    for (guint i = 0; i < self->drafts->len; i++) {
        draft *each = drafts[i];
        if (each->signal->ranges != NULL && !each->has_ranges)
            each->multiplexor = g_hash_table_lookup(self->multiplexors, &each->key);
        if (each->multiplexor != NULL)
            each->signal->multiplexor = each->multiplexor->signal;
    }
    for (guint i = 0; i < self->drafts->len; i++)
        drafts[i]->usable = has_multiplexors(drafts[i]);
    for (guint i = 0; i < self->drafts->len; i++) {
        if (drafts[i]->usable)
            hand_over(self, drafts[i]);
        else
            leave_out(self, drafts[i]->line, drafts[i]->signal->name,
                      "it is multiplexed, but no multiplexor says when it is present");
    }
    if (self->problems > SIGNAL_WARNINGS_MAX) {
        g_autofree char *text = g_strdup_printf("%s: warning: left out in all: %s", self->file,
                                                counted(self->problems, "signal").text);
        g_ptr_array_add(self->database->warnings, text_printable(text));
    }
}
