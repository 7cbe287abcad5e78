/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "script.h"

#include <string.h>

#include "can/error_report.h"
#include "support.h"

#define BUS_COUNT 2
#define START_NS (1700000000 * NS_PER_S)

static const char *const DESCRIPTIONS[] = {
    "",
    "[bus]\nbitrate = 500k\ndata_bitrate = 2M\nsenders = canopen\n",
    "[bus]\nbitrate = 1M\n[canely]\nenabled = true\n",
    "[bus]\nbitrate = 1M\n[canely]\nenabled = true\nheartbeat = 5ms\ncycle = 10ms\n"
    "transmission_delay = 1ms\n",
    "[bus]\nbitrate = 125k\n[errors]\ncount = 2\ninterval = 10ms\n"
    "[message 1]\nsender = a\nperiod = 1ms\ndeadline = 500us\ntimeout = 3ms\n"
    "[message 2]\nsender = b\nmin_gap = 2ms\n[message 3]\nperiod = 4ms\nrequested_by = a\n",
    "[bus]\nprotocol = canopen,nmea2000,isotp,osek-nm,dronecan,cyphal\nreply_limit = 1ms\n",
    "[bus]\nsenders = j1939\n[capture]\nreports = each\nlisten_only = true\nstamp = start\n",
    "[check]\nlost = 1%\nrequire = state\n[message 1]\nperiod = 1ms\nlength = 8\nmin_length = 2\n"
    "counter = byte 0 bits 0-3 values 1-9\nchecksum = crc8 byte 7 constant 3\n"
    "[message 2]\ntimeout = 5ms\ncounter = byte 1\nchecksum = e2e-p2\n[message 3]\nchecksum = "
    "xor\n",
};

enum {
    STEP_DATA,
    STEP_REMOTE,
    STEP_ERROR,
    STEP_REPEAT,
    STEP_COUNT
};

typedef struct {
    const uint8_t *next;
    const uint8_t *end;
} input;

/* A big-endian number; past the end, its bytes are zero. */
static uint32_t take(input *bytes, size_t size)
{
    uint32_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | (bytes->next < bytes->end ? *bytes->next++ : 0U);
    return value;
}

/* From a nanosecond to days, and now and then backwards. */
static int64_t take_gap(input *bytes)
{
    const uint32_t scale = take(bytes, 1);
    const int64_t gap = (int64_t)take(bytes, 1) << (scale % 48);
    return scale >= 240 ? -gap : gap;
}

static void append(GArray *records, can_record record, int64_t gap_ns)
{
    const int64_t last =
        records->len > 0 ? g_array_index(records, can_record, records->len - 1).time_ns : START_NS;
    record.time_ns = CLAMP(last + gap_ns, 0, TIME_MAX);
    record.number = records->len + 1;
    g_array_append_val(records, record);
}

static can_record take_frame(input *bytes, bool remote)
{
    can_record record = {0};
    const uint32_t shape = take(bytes, 1);
    const bool extended = (shape & 0x10) != 0;
    record_set_id_word(&record, (extended ? key_id(take(bytes, 4)) | ID_WORD_EXTENDED
                                          : take(bytes, 2) & CAN_BASE_ID_MAX) |
                                    (remote ? ID_WORD_REMOTE : 0));
    if (!remote && shape >= 0xC0)
        record.flags |= (shape & 0x20) != 0 ? RECORD_FD | RECORD_BRS : RECORD_FD;
    record_set_dlc(&record, shape & CAN_DLC_MAX);
    return record;
}

static void take_record(input *bytes, unsigned step, GArray *records)
{
    can_record record = {0};
    if (step == STEP_ERROR)
        error_record_init(&record, take(bytes, 2));
    else
        record = take_frame(bytes, step == STEP_REMOTE);
    for (size_t i = 0; i < MIN(record.length, CAN_CLASSIC_LENGTH_MAX); i++)
        record.data[i] = (uint8_t)take(bytes, 1);
    const uint32_t marks = take(bytes, 1);
    record.direction = marks & 3;
    record.bus = (marks & 0x1C) == 0x1C;
    record.dropped = marks >> 5 == 6;
    record.flags |= marks >> 5 == 7 ? RECORD_AFTER_CUT : 0;
    append(records, record, take_gap(bytes));
}

/* Goes on as the last few records did, with the same gaps. */
static void take_repeat(input *bytes, GArray *records, guint records_max)
{
    const guint distance = take(bytes, 1) % 32 + 1;
    /* Each count is a share of the limit, so that a long run is more of the same. */
    const guint count = MIN(take(bytes, 1) * records_max / UINT8_MAX, records_max - records->len);
    for (guint i = 0; i < count && distance < records->len; i++) {
        const can_record *model = &g_array_index(records, can_record, records->len - distance);
        append(records, *model, model->time_ns - model[-1].time_ns);
    }
}

bus_config *script_config(uint8_t choice)
{
    const char *description = DESCRIPTIONS[choice % G_N_ELEMENTS(DESCRIPTIONS)];
    bus_config *config = fuzz_config(description, strlen(description));
    g_assert_nonnull(config);
    return config;
}

scripted_capture script_run(const uint8_t *data, size_t size, guint records_max)
{
    input bytes = {data, data + size};
    const bus_info facts[BUS_COUNT] = {{.name = "can0", .origin = take(&bytes, 1) % 3},
                                       {.name = "can1"}};
    GArray *records = g_array_new(FALSE, FALSE, sizeof(can_record));
    while (bytes.next < bytes.end && records->len < records_max) {
        const unsigned step = take(&bytes, 1) % STEP_COUNT;
        if (step == STEP_REPEAT)
            take_repeat(&bytes, records, records_max);
        else
            take_record(&bytes, step, records);
    }

    guint bus_count = 1;
    for (guint i = 0; i < records->len; i++)
        bus_count = MAX(bus_count, g_array_index(records, can_record, i).bus + 1U);
    GArray *buses = g_array_new(FALSE, FALSE, sizeof(bus_info));
    g_array_append_vals(buses, facts, bus_count);
    return (scripted_capture){.info = {.format = "fuzz",
                                       .buses = buses,
                                       .warnings = g_ptr_array_new(),
                                       .records = records->len},
                              .records = records};
}

void scripted_capture_clear(scripted_capture *self)
{
    g_array_unref(self->info.buses);
    g_ptr_array_unref(self->info.warnings);
    g_array_unref(self->records);
}
