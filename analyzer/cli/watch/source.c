/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/watch/source.h"

#include <errno.h>
#include <unistd.h>

#include "capture/reader.h"
#include "util/error.h"
#include "util/path.h"
#include "util/system.h"

#define PIPE_WAIT_MS 50
/* After Ctrl-C, what the writer has already sent is still read, but not for ever. */
#define DRAIN_US (200 * G_TIME_SPAN_MILLISECOND)

/* False at the end of the watch. */
static bool may_read_on(watch_source *self)
{
    if (self->give_up_us == 0 && !self->hooks.goes_on(self->hooks.context))
        self->give_up_us = g_get_monotonic_time() + DRAIN_US;
    return self->give_up_us == 0 || g_get_monotonic_time() <= self->give_up_us;
}

static gssize read_when_ready(void *context, uint8_t *buffer, size_t size, GError **error)
{
    watch_source *self = context;
    while (may_read_on(self)) {
        const bool ending = self->give_up_us != 0;
        const gssize count =
            system_read_within(self->descriptor, buffer, size, ending ? 0 : PIPE_WAIT_MS);
        if (count > 0)
            return count;
        if (count == 0 || (ending && errno == EAGAIN))
            break;
        if (errno != EINTR && errno != EAGAIN) {
            g_set_error_literal(error, G_FILE_ERROR, G_FILE_ERROR_IO, g_strerror(errno));
            return -1;
        }
    }
    self->stopped = self->give_up_us != 0;
    return 0;
}

static bool names_an_interface(const char *name)
{
    return strcmp(name, "-") != 0 && !path_has_folder(name) &&
           !g_file_test(name, G_FILE_TEST_EXISTS);
}

static capture_reader *open_stream(watch_source *self, const char *name, reader_options options,
                                   GError **error)
{
    self->descriptor = strcmp(name, "-") == 0 ? STDIN_FILENO : system_open_to_read(name);
    if (self->descriptor < 0) {
        fail(error, "%s", g_strerror(errno));
        return NULL;
    }
    options.live = true;
    options.stopped = &self->stopped;
    return reader_open(source_new(read_when_ready, self, NULL), &options, error);
}

capture_reader *watch_source_open(watch_source *self, char *const *names,
                                  const reader_options *options, GError **error)
{
    char *const *stream = names;
    while (*stream != NULL && names_an_interface(*stream))
        stream++;
    if (*stream == NULL)
        return reader_open_interfaces((const char *const *)names, &self->hooks, error);
    if (names[1] != NULL) {
        fail(error,
             "%s: a pipe or a file is watched alone; only interfaces can be watched together",
             *stream);
        return NULL;
    }
    capture_reader *reader = open_stream(self, *stream, *options, error);
    if (reader == NULL && self->give_up_us != 0) {
        g_clear_error(error);
        fail(error, "stopped before any CAN frame came");
    }
    if (reader == NULL)
        g_prefix_error(error, "%s: ", *stream);
    return reader;
}
