/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a capture says about one of its buses, apart from the records. */
#pragma once

#include "can/excerpt.h"
#include "can/interface.h"
#include "can/unread.h"
#include "can/view.h"
#include "can/wire.h"

#define BUS_COUNT_MAX 256
#define BUS_NAME_SIZE 64
#define TX_PINS_MAX 16
#define TX_PIN_NAME_SIZE 24

typedef enum {
    ORIGIN_SOCKETCAN, /* or unknown: reports may be merged, and their direction absent */
    ORIGIN_VECTOR,    /* one report per error; a chip state may precede its cause */
    ORIGIN_PEAK,      /* one report per error; "warning" may stand for passive */
    ORIGIN_WAVEFORM   /* one report per error, seen on the wire and not by a controller */
} bus_origin;

/* What made the capture, so that advice can fit it. */
typedef enum {
    TOOL_SOCKETCAN, /* candump, ip, the kernel's messages, libpcap */
    TOOL_VECTOR,
    TOOL_PEAK,
    TOOL_BUSMASTER,
    TOOL_SAVVYCAN,
    TOOL_PYTHON_CAN,
    TOOL_SLCAN,
    TOOL_TWAI,     /* the ESP32's driver */
    TOOL_FIRMWARE, /* any other microcontroller's own log */
    TOOL_LOGGER,   /* a data logger's own file, such as MF4 */
    TOOL_WAVEFORM,
    TOOL_OTHER,
    TOOL_COUNT
} capture_tool;

/* How much of one kind of record the capture's filter let through. */
typedef enum {
    PASSES_UNKNOWN,
    PASSES_ALL,
    PASSES_SOME,
    PASSES_NONE,
    PASSES_COUNT
} filter_reach;

/* A time without frames that a live capture noticed by the host's clock. */
typedef struct {
    int64_t duration_ns;  /* 0 if there was none */
    uint64_t after_frame; /* 0 if no frame had come */
    bool lasts;           /* up to the end of the capture */
} clock_silence;

typedef struct {
    char name[BUS_NAME_SIZE];
    bit_rates rates;
    bus_origin origin;
    bool untimed;       /* the records have no timestamps */
    bool frameless;     /* it is made of statuses and messages, which never show a frame */
    uint32_t dropped;   /* frames that the host dropped at no known place */
    uint32_t cuts;      /* places where someone left records out, also at the end */
    uint32_t sample_ps; /* the sampling period of a waveform; 0 if unknown */
    capture_tool tool;  /* read it with bus_tool */
    /* From a candump command in the paste. */
    filter_reach frames_passed;
    filter_reach errors_passed;
    interface_status status; /* the latest that is known */
    clock_silence silence;   /* the one at the end, or else the longest */
    unread_input unread;     /* known once the file has been read */
    excerpt_facts excerpt;
    view_facts view;
    char tx_pins[TX_PINS_MAX][TX_PIN_NAME_SIZE]; /* of a waveform: their nodes; then empty ones */
} bus_info;

/* Whether a filter has left out some identifiers, so that a gap may have held their frames. */
static inline bool bus_is_filtered(const bus_info *info)
{
    return info->frames_passed == PASSES_SOME;
}

/* A reader need not set `tool` where `origin` tells it. */
capture_tool bus_tool(const bus_info *info);
const char *capture_tool_name(capture_tool tool); /* "socketcan", "python-can" */
const char *filter_reach_name(filter_reach reach);

/* These facts as one line, "canely: bitrate=500000 origin=vector", which carries them through a
 * converted file and into Wireshark. NULL if there are none. */
char *bus_info_format(const bus_info *info);
/* Takes the facts from such a line. False for any other text. */
bool bus_info_parse(bus_info *info, const char *text);

/* Returns the index of the pin with this name, which is added if it is new; -1 if none is left. */
int bus_info_add_pin(bus_info *info, const char *name);

/* Stores the name as printable UTF-8, shortened if need be. */
void bus_info_set_name(bus_info *info, const char *name);
