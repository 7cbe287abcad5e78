/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "cli/wireshark.h"

#include <string.h>

#include "cli/cli.h"
#include "embedded_profile.h"
#include "util/system.h"

#define ANALYSIS_PLUGIN WIRESHARK_SERIES "/epan/canely.so"
#define READER_PLUGIN WIRESHARK_SERIES "/wiretap/canely_logs.so"

/* ---- Plugins ---- */

static bool folder_holds(const char *folder, const char *plugin)
{
    g_autofree char *path = folder != NULL ? g_build_filename(folder, plugin, NULL) : NULL;
    return path != NULL && g_file_test(path, G_FILE_TEST_EXISTS);
}

static wireshark_plugins plugins_in(const char *folder)
{
    return (wireshark_plugins){.analysis = folder_holds(folder, ANALYSIS_PLUGIN),
                               .reader = folder_holds(folder, READER_PLUGIN)};
}

wireshark_plugins wireshark_find_plugins(void)
{
    if (system_user_is_root())
        return plugins_in(WIRESHARK_GLOBAL_PLUGINS); /* for root Wireshark looks nowhere else */
    g_autofree char *personal =
        g_build_filename(g_get_home_dir(), ".local/lib/wireshark/plugins", NULL);
    if (plugins_in(personal).analysis)
        return plugins_in(personal);
    const char *chosen = g_getenv("WIRESHARK_PLUGIN_DIR");
    if (chosen != NULL || plugins_in(WIRESHARK_GLOBAL_PLUGINS).analysis)
        return plugins_in(chosen != NULL ? chosen : WIRESHARK_GLOBAL_PLUGINS);
    g_autofree char *program = system_own_program();
    g_autofree char *built =
        program != NULL ? g_canonicalize_filename("../../plugins", program) : NULL;
    if (plugins_in(built).analysis)
        g_setenv("WIRESHARK_PLUGIN_DIR", built, TRUE);
    return plugins_in(built);
}

/* ---- The profile ---- */

static char *configuration_folder(void)
{
    const char *chosen = g_getenv("WIRESHARK_CONFIG_DIR");
    if (chosen != NULL)
        return g_strdup(chosen);
    g_autofree char *usual = g_build_filename(system_settings_folder(), "wireshark", NULL);
    g_autofree char *old = g_build_filename(g_get_home_dir(), ".wireshark", NULL);
    return !g_file_test(usual, G_FILE_TEST_IS_DIR) && g_file_test(old, G_FILE_TEST_IS_DIR)
               ? g_steal_pointer(&old)
               : g_steal_pointer(&usual);
}

/* Whether the file is missing, or still as an earlier version of canely wrote it. */
static bool may_replace(const char *folder, const char *name)
{
    static const char *const earlier_sha1[] = {
        "d0573e200285d7bc2292286f17933f76b3cbf515", /* colorfilters */
        "746ecc1ad6605184e015a898c2092d56b5ea26d8", /* colorfilters */
        "dadeee1b7fd0ef59789e194ae3e9d33cbcf760f7", /* dfilter_buttons */
        "94b6109fcebcf8ce5e844eb14e36b228ed499039", /* io_graphs */
        "7c50a166b6c70f7251f32dac37bd59fb7eb74ea9", /* io_graphs */
        "b4a76e73ee7183d6ca21058e2832fbbf86672f1b", /* preferences */
        "140f8e5198fe64c95e96638a3d5a82d74e76a5da", /* preferences */
        NULL,
    };
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *text = NULL;
    if (!g_file_get_contents(path, &text, NULL, NULL))
        return !g_file_test(path, G_FILE_TEST_EXISTS);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA1, text, -1);
    return g_strv_contains(earlier_sha1, digest);
}

bool wireshark_install_profile(void)
{
    g_autofree char *configuration = configuration_folder();
    g_autofree char *folder = g_build_filename(configuration, "profiles", PROFILE_NAME, NULL);
    /* Wireshark rewrites `recent` at each exit. It holds the widths of the columns. */
    const bool new_columns = may_replace(folder, "preferences");
    bool done = g_mkdir_with_parents(folder, 0755) == 0;
    for (size_t i = 0; done && i < G_N_ELEMENTS(EMBEDDED_PROFILE); i++) {
        const char *name = EMBEDDED_PROFILE[i].name;
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (may_replace(folder, name) || (new_columns && strcmp(name, "recent") == 0))
            done = g_file_set_contents(path, (const char *)EMBEDDED_PROFILE[i].text, -1, NULL);
    }
    if (!done)
        complain("warning: cannot write the profile to %s", folder);
    return done;
}
