/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one descriptor of each kind of finding. A row gives the code FINDING_<NAME>, and asks for its
 * sentences, <NAME>_WORDING, in words/. docs/findings.md explains each code. */
#pragma once

typedef enum {
    SEVERITY_NOTE,
    SEVERITY_WARNING,
    SEVERITY_ERROR,
    SEVERITY_COUNT
} severity;

/* Where a finding stands in time, unless it has parts that tell. */
typedef enum {
    EXTENT_STATE,  /* it holds for the bus or the capture, and is no incident */
    EXTENT_SPAN,   /* it happened once, from its first frame to its last */
    EXTENT_POINTS, /* it happened at each of its frames */
    EXTENT_SAMPLE  /* the same, and at more frames than it lists */
} finding_extent;

/* What it may be the effect of. */
typedef enum {
    FOLLOWS_NOTHING,
    FOLLOWS_ERRORS, /* it is one more view of the errors */
    FOLLOWS_DELAYS  /* it comes of anything that holds messages up */
} finding_effect;

/* A finding lists ten frames at most. This tells the other records that it concerns. */
typedef enum {
    REACH_LISTED, /* none */
    /* Error records. */
    REACH_BUS_ERRORS,
    REACH_STRAY_ERRORS, /* of its side, which no other finding explains */
    REACH_WIRING,
    REACH_BURSTS,
    REACH_BUS_OFF,
    REACH_PASSIVE,
    /* Frames of its messages, or else of its node. */
    REACH_FRAMES,  /* between its first and its last */
    REACH_MESSAGE, /* all of them */
    REACH_LATE,
    REACH_MAYBE_LATE,
    REACH_SKIPS, /* of the sequence counter */
    REACH_STANDSTILLS,
    REACH_CHECKSUMS,
    REACH_LENGTHS,
    /* Records of any kind. */
    REACH_EVENTS, /* of its node, that are like its own */
    REACH_LOSSES,
    REACH_MALFORMED,
    REACH_DAMAGED
} finding_reach;

/* Name, code, extent, effect, reach and title. Causes come before their effects. */
/* clang-format off */
#define FINDING_TABLE(ROW)                                                                         \
    ROW(INPUT_INCOMPLETE, "input-incomplete", STATE, NOTHING, LISTED,                              \
        "Only a part of the file was read")                                                        \
    ROW(INTERFACE_DOWN, "interface-down", STATE, NOTHING, LISTED,                                  \
        "The interface is down")                                                                   \
    ROW(DRIVER_FAULT, "driver-fault", STATE, NOTHING, LISTED,                                      \
        "The link to the controller fails")                                                        \
    ROW(WIRING_FAULT, "wiring-fault", SPAN, NOTHING, WIRING,                                       \
        "The transceiver reports a broken or shorted wire")                                        \
    ROW(BUS_SPLIT, "bus-split", SPAN, NOTHING, LISTED,                                             \
        "The bus was cut between two loggers")                                                     \
    ROW(BUS_LEVELS, "bus-levels", STATE, NOTHING, LISTED,                                          \
        "CAN_H or CAN_L is outside its limits")                                                    \
    ROW(STUCK_DOMINANT, "stuck-dominant", POINTS, NOTHING, LISTED,                                 \
        "The bus is stuck dominant")                                                               \
    ROW(EDGE_SHAPE, "edge-shape", STATE, NOTHING, LISTED,                                          \
        "The edges show a fault of the termination or a stub")                                     \
    ROW(SENDER_BITRATE, "sender-bitrate", STATE, NOTHING, LISTED,                                  \
        "The waveform shows a node at another bit rate")                                           \
    ROW(CLOCK_ERROR, "clock-error", STATE, NOTHING, LISTED,                                        \
        "A sender's bit clock is off")                                                             \
    ROW(CANNOT_DRIVE_BUS, "cannot-drive-bus", SPAN, NOTHING, BUS_ERRORS,                           \
        "This node cannot drive the bus")                                                          \
    ROW(NO_ACK, "no-ack", SPAN, NOTHING, BUS_ERRORS,                                               \
        "Nobody acknowledges this node's frames")                                                  \
    ROW(UNACKED_RETRIES, "unacked-retries", SPAN, NOTHING, FRAMES,                                 \
        "A node repeats one frame, as if nobody acknowledged it")                                  \
    ROW(DUPLICATE_ID, "duplicate-id", SPAN, NOTHING, BUS_ERRORS,                                   \
        "Two nodes send the same identifier")                                                      \
    ROW(LOOPBACK_MODE, "loopback-mode", STATE, NOTHING, LISTED,                                    \
        "The interface is in loopback mode")                                                       \
    ROW(BITRATE_MISMATCH, "bitrate-mismatch", SPAN, NOTHING, BUS_ERRORS,                           \
        "A node runs at another bit rate")                                                         \
    ROW(BIT_TIMING, "bit-timing", STATE, NOTHING, LISTED,                                          \
        "The interface's bit timing is doubtful")                                                  \
    ROW(FAILING_RECEIVER, "failing-receiver", SPAN, NOTHING, BUS_ERRORS,                           \
        "A node rejects every frame")                                                              \
    ROW(FAILING_TRANSMITTER, "failing-transmitter", SPAN, NOTHING, BUS_ERRORS,                     \
        "Every frame of one node is bad")                                                          \
    ROW(DATA_PHASE_MISMATCH, "data-phase-mismatch", STATE, NOTHING, BUS_ERRORS,                    \
        "Errors hit the frames that switch bit rate")                                              \
    ROW(ERRORS_ON_IDENTIFIER, "errors-on-identifier", STATE, NOTHING, BUS_ERRORS,                  \
        "Errors hit one identifier above all")                                                     \
    ROW(ERRORS_ON_NODE, "errors-on-node", STATE, NOTHING, BUS_ERRORS,                              \
        "Errors hit one node above all")                                                           \
    ROW(PERIODIC_ERRORS, "periodic-errors", STATE, NOTHING, BUS_ERRORS,                            \
        "Errors recur at a fixed interval")                                                        \
    ROW(BABBLING_NODE, "babbling-node", SPAN, NOTHING, FRAMES,                                     \
        "A node floods the bus")                                                                   \
    ROW(BIT_ASYMMETRY, "bit-asymmetry", STATE, NOTHING, LISTED,                                    \
        "Dominant bits are too long or too short")                                                 \
    ROW(LINE_SILENT, "line-silent", POINTS, NOTHING, LISTED,                                       \
        "The line falls recessive and stays so")                                                   \
    ROW(IDLE_NOISE, "idle-noise", POINTS, NOTHING, LISTED,                                         \
        "Disturbances start errors on the idle bus")                                               \
    ROW(GLITCHES, "glitches", STATE, NOTHING, LISTED,                                              \
        "The line shows pulses too short for a bit")                                               \
    ROW(ERROR_BURST, "error-burst", SPAN, ERRORS, BURSTS,                                          \
        "Errors come in bursts")                                                                   \
    ROW(TRANSMIT_ERRORS, "transmit-errors", POINTS, ERRORS, STRAY_ERRORS,                          \
        "This node saw errors while sending")                                                      \
    ROW(RECEIVE_ERRORS, "receive-errors", POINTS, ERRORS, STRAY_ERRORS,                            \
        "Errors were seen while receiving")                                                        \
    ROW(BUS_OFF_LOOP, "bus-off-loop", SPAN, ERRORS, BUS_OFF,                                       \
        "This node goes bus-off after each restart")                                               \
    ROW(BUS_OFF, "bus-off", SPAN, ERRORS, LISTED,                                                  \
        "This node went bus-off")                                                                  \
    ROW(ERROR_PASSIVE, "error-passive", SPAN, ERRORS, PASSIVE,                                     \
        "This node became error-passive")                                                          \
    ROW(ERROR_WARNING, "error-warning", SPAN, ERRORS, LISTED,                                      \
        "An error counter reached the warning level")                                              \
    ROW(ERRORS_COUNTED, "errors-counted", STATE, ERRORS, LISTED,                                   \
        "The interface has counted errors")                                                        \
    ROW(CANNOT_SEND, "cannot-send", STATE, NOTHING, LISTED,                                        \
        "The interface cannot send")                                                               \
    ROW(SENDER_BUS_OFF, "sender-bus-off", POINTS, NOTHING, LISTED,                                 \
        "A sender went bus-off")                                                                   \
    ROW(SENDER_PASSIVE, "sender-passive", SPAN, NOTHING, LISTED,                                   \
        "A sender is error-passive")                                                               \
    ROW(OMISSION_DEGREE, "omission-degree", POINTS, ERRORS, LISTED,                                \
        "There were more errors than CANELy allows for")                                           \
    ROW(CANELY_MALFORMED, "canely-malformed", POINTS, NOTHING, MALFORMED,                          \
        "A control frame is malformed")                                                            \
    ROW(CANELY_DISAGREEMENT, "canely-disagreement", SPAN, NOTHING, LISTED,                         \
        "The nodes disagree on the membership")                                                    \
    ROW(CANELY_STORM, "canely-storm", SPAN, NOTHING, LISTED,                                       \
        "A failure-sign or a vector was sent too often")                                           \
    ROW(CANELY_FALSE_SUSPICION, "canely-false-suspicion", SPAN, NOTHING, LISTED,                   \
        "A node that still sends was declared failed")                                             \
    ROW(CANELY_MISSED_FAILURE, "canely-missed-failure", SPAN, NOTHING, LISTED,                     \
        "A silent node was not declared failed")                                                   \
    ROW(CANELY_NODE_FAILED, "canely-node-failed", SPAN, NOTHING, LISTED,                           \
        "A member was declared failed, or fell silent")                                            \
    ROW(CANELY_LATE_FAILURE, "canely-late-failure", SPAN, NOTHING, LISTED,                         \
        "A failure was declared late")                                                             \
    ROW(CANELY_EXPELLED, "canely-expelled", SPAN, NOTHING, LISTED,                                 \
        "A node was left out of the view without a reason")                                        \
    ROW(CANELY_STRAY_MEMBER, "canely-stray-member", SPAN, NOTHING, LISTED,                         \
        "A node came into the view without asking")                                                \
    ROW(CANELY_OUTSIDER, "canely-outsider", SPAN, NOTHING, LISTED,                                 \
        "A node sends though it is out of the view")                                               \
    ROW(CANELY_LEAVE_IGNORED, "canely-leave-ignored", SPAN, NOTHING, LISTED,                       \
        "A request to leave was ignored")                                                          \
    ROW(CANELY_JOIN_IGNORED, "canely-join-ignored", SPAN, NOTHING, LISTED,                         \
        "A request to join was ignored")                                                           \
    ROW(CANELY_EARLY_REJOIN, "canely-early-rejoin", SPAN, NOTHING, LISTED,                         \
        "A node rejoined too soon")                                                                \
    ROW(CANELY_POSSIBLE_VIOLATION, "canely-possible-violation", SPAN, NOTHING, LISTED,             \
        "A promise of CANELy may have been broken")                                                \
    ROW(ADDRESS_CONFLICT, "address-conflict", SPAN, NOTHING, EVENTS,                               \
        "Two nodes use one address")                                                               \
    ROW(RESET_LOOP, "reset-loop", SPAN, NOTHING, EVENTS,                                           \
        "A node is reset again and again")                                                         \
    ROW(NODE_RESTART, "node-restart", SPAN, NOTHING, EVENTS,                                       \
        "A node restarted")                                                                        \
    ROW(NODE_SILENT, "node-silent", SPAN, NOTHING, LISTED,                                         \
        "A node fell silent")                                                                      \
    ROW(NODE_EMERGENCY, "node-emergency", SPAN, NOTHING, EVENTS,                                   \
        "A node reports a fault of its own")                                                       \
    ROW(NODE_FELL_BACK, "node-fell-back", SPAN, NOTHING, EVENTS,                                   \
        "A node left its operational state")                                                       \
    ROW(REQUEST_UNANSWERED, "request-unanswered", SPAN, NOTHING, EVENTS,                           \
        "A request got no answer")                                                                 \
    ROW(TRANSFER_FAILED, "transfer-failed", SPAN, NOTHING, EVENTS,                                 \
        "A transfer failed")                                                                       \
    ROW(SLOW_REPLY, "slow-reply", POINTS, NOTHING, LISTED,                                         \
        "A node answers too slowly")                                                               \
    ROW(STORED_BUS_FAULT, "stored-bus-fault", STATE, NOTHING, LISTED,                              \
        "A node has stored a fault of the bus")                                                    \
    ROW(HIGH_LOAD, "high-load", STATE, NOTHING, LISTED,                                            \
        "The load stays high")                                                                     \
    ROW(PRIORITY_INVERSION, "priority-inversion", STATE, DELAYS, LISTED,                           \
        "A message waited for frames of lower priority")                                           \
    ROW(DEADLINE_MISS, "deadline-miss", POINTS, DELAYS, LATE,                                      \
        "A message missed its deadline")                                                           \
    ROW(DEADLINE_UNVERIFIED, "deadline-unverified", STATE, NOTHING, MAYBE_LATE,                    \
        "The capture cannot show that a deadline was met")                                         \
    ROW(BOUND_EXCEEDED, "bound-exceeded", STATE, DELAYS, LATE,                                     \
        "A message took longer than its worst-case bound")                                         \
    ROW(GATEWAY_LOSS, "gateway-loss", SPAN, DELAYS, LISTED,                                        \
        "A gateway did not forward some frames")                                                   \
    ROW(BUS_SILENT, "bus-silent", SPAN, NOTHING, LISTED,                                           \
        "No frame came")                                                                           \
    ROW(TIMEOUT, "timeout", SPAN, DELAYS, LISTED,                                                  \
        "Periodic messages stayed away")                                                           \
    ROW(SEQUENCE_GAP, "sequence-gap", POINTS, DELAYS, SKIPS,                                       \
        "A sequence counter skips frames")                                                         \
    ROW(COUNTER_STUCK, "counter-stuck", SPAN, NOTHING, STANDSTILLS,                                \
        "A sequence counter stands still")                                                         \
    ROW(CHECKSUM_ERROR, "checksum-error", POINTS, NOTHING, CHECKSUMS,                              \
        "A payload's checksum is wrong")                                                           \
    ROW(BUS_IDLE, "bus-idle", SPAN, NOTHING, LISTED,                                               \
        "The bus paused, or changed its mode")                                                     \
    ROW(DATABASE_MISMATCH, "database-mismatch", STATE, NOTHING, LISTED,                            \
        "The database does not fit this bus")                                                      \
    ROW(MESSAGE_MISSING, "message-missing", STATE, NOTHING, LISTED,                                \
        "Messages of the database never came")                                                     \
    ROW(LENGTH_MISMATCH, "length-mismatch", POINTS, NOTHING, LENGTHS,                              \
        "A message has another length than the declared one")                                      \
    ROW(PERIOD_MISMATCH, "period-mismatch", STATE, NOTHING, MESSAGE,                               \
        "A message has another period than the declared one")                                      \
    ROW(DAMAGED_STATE_REPORT, "damaged-state-report", STATE, NOTHING, DAMAGED,                     \
        "State reports were logged as data frames")                                                \
    ROW(BITRATE_CONTRADICTED, "bitrate-contradicted", STATE, NOTHING, LISTED,                      \
        "The traffic does not fit the given bit rate")                                             \
    ROW(REPEATED_FRAMES, "repeated-frames", STATE, NOTHING, FRAMES,                                \
        "The same frames come again and again")                                                    \
    ROW(FRAMES_LOST, "frames-lost", POINTS, NOTHING, LOSSES,                                       \
        "The capture lost frames")                                                                 \
    ROW(CUT_TOO_NARROW, "cut-too-narrow", STATE, NOTHING, LISTED,                                  \
        "The whole recording shows a fault that this cut does not")                                \
    ROW(ERRORS_ONLY_CAPTURE, "errors-only-capture", STATE, NOTHING, LISTED,                        \
        "The capture holds error reports but no frames")                                           \
    ROW(CLOCK_JUMP, "clock-jump", POINTS, NOTHING, LISTED,                                         \
        "The timestamps jump")                                                                     \
    ROW(TIMES_UNUSABLE, "times-unusable", STATE, NOTHING, LISTED,                                  \
        "The timestamps cannot be used")
/* clang-format on */

#define AS_FINDING_CODE(name, ...) FINDING_##name,

typedef enum {
    FINDING_TABLE(AS_FINDING_CODE) FINDING_CODE_COUNT
} finding_code;

typedef struct {
    const char *name;
    const char *title;
    finding_extent extent;
    finding_effect effect;
    finding_reach reach;
} finding_kind;

const finding_kind *finding_kind_of(finding_code code);

static inline const char *finding_code_name(finding_code code)
{
    return finding_kind_of(code)->name;
}

const char *severity_name(severity level);
