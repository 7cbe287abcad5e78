/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "open_file.h"

#include <epan/plugin_if.h>
#include <stdio.h>
#include <wsutil/filesystem.h>

#include "can/bus_info.h"
#include "losses.h"

#define BLF_MAGIC "LOGG"

/* NULL outside the GUI. */
static const char *shown_path(void)
{
    ws_info_t *info = NULL;
    plugin_if_get_ws_info(&info);
    return info != NULL && info->ws_info_supported ? info->cf_filename : NULL;
}

bool open_file_may_be(const char *path)
{
    const char *shown = shown_path();
    return shown == NULL || files_identical(shown, path);
}

static bool is_blf(const char *path)
{
    FILE *file =
        path != NULL && g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rb") : NULL;
    if (file == NULL)
        return false;
    char head[sizeof BLF_MAGIC] = "";
    const bool found = fgets(head, sizeof head, file) != NULL && strcmp(head, BLF_MAGIC) == 0;
    fclose(file);
    return found;
}

const char *open_file_losses(const wtap_rec *first, const char *description)
{
    /* Of the readers of CAN frames, only Wireshark's for text logs give no captured length. */
    if ((first->presence_flags & WTAP_HAS_CAP_LEN) == 0)
        return TEXT_LOSSES;
    bus_info facts = {0};
    const bool is_ours = description != NULL && bus_info_parse(&facts, description);
    return !is_ours && is_blf(shown_path()) ? BLF_LOSSES : NULL;
}
