/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/system.h"

#define STATUS_SIGNALLED 128 /* plus the signal, as a shell gives it */

/* ---- The terminal ---- */

static bool locale_is_utf8(void)
{
    const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const char *value = g_getenv(names[i]);
        if (value != NULL && *value != '\0')
            return strcasestr(value, "UTF-8") != NULL || strcasestr(value, "UTF8") != NULL;
    }
    return false;
}

terminal_facts system_terminal(FILE *stream)
{
    if (!isatty(fileno(stream)))
        return (terminal_facts){0};
    struct winsize size;
    return (terminal_facts){.present = true,
                            .takes_escapes = g_strcmp0(g_getenv("TERM"), "dumb") != 0,
                            .shows_unicode = locale_is_utf8(),
                            .columns =
                                ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : 0};
}

bool output_is_unwanted(void)
{
    struct pollfd request = {.fd = STDOUT_FILENO, .events = POLLOUT};
    return poll(&request, 1, 0) > 0 && (request.revents & POLLERR) != 0;
}

/* ---- Stopping ---- */

static void (*volatile clean_up)(void);
static volatile sig_atomic_t *volatile stop_flag;
static volatile sig_atomic_t child;

/* One that the caller ignores, as nohup does, stays ignored. */
static void handle_unless_ignored(int signal_number, void (*handler)(int))
{
    if (signal(signal_number, handler) == SIG_IGN)
        signal(signal_number, SIG_IGN);
}

static void handle_stops(void (*handler)(int))
{
    handle_unless_ignored(SIGINT, handler);
    handle_unless_ignored(SIGTERM, handler);
    handle_unless_ignored(SIGHUP, handler);
}

/* These two become write errors, so that other outputs are still completed. */
static void handle_failed_writes(void (*handler)(int))
{
    signal(SIGPIPE, handler);
    signal(SIGXFSZ, handler);
}

static void stop_cleanly(int signal_number)
{
    clean_up();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

void system_start(void (*before_stop)(void))
{
    clean_up = before_stop;
    handle_stops(stop_cleanly);
    handle_failed_writes(SIG_IGN);
}

static void set_flag(G_GNUC_UNUSED int signal_number)
{
    *stop_flag = 1;
}

void system_catch_stop(volatile sig_atomic_t *flag)
{
    stop_flag = flag;
    const struct sigaction once = {.sa_handler = set_flag, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGTERM, &once, NULL);
    handle_unless_ignored(SIGHUP, set_flag);
}

/* ---- Other programs ---- */

static void pass_on(int signal_number)
{
    kill(child, signal_number);
}

static void restore_signals(G_GNUC_UNUSED void *context)
{
    handle_failed_writes(SIG_DFL);
}

bool system_run(char **command, int *status, GError **error)
{
    const GSpawnFlags flags = G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
                              G_SPAWN_CHILD_INHERITS_STDIN | G_SPAWN_LEAVE_DESCRIPTORS_OPEN;
    GPid started;
    if (!g_spawn_async(NULL, command, NULL, flags, restore_signals, NULL, &started, error))
        return false;
    child = started;
    handle_stops(pass_on);
    int result = 0;
    while (waitpid(started, &result, 0) < 0 && errno == EINTR)
        continue;
    *status = WIFSIGNALED(result) ? STATUS_SIGNALLED + WTERMSIG(result) : WEXITSTATUS(result);
    return true;
}

char *system_find_program(const char *name)
{
    return g_strdup(name);
}

char *system_own_program(void)
{
    return system_real_path((const char *)getauxval(AT_EXECFN));
}

bool system_user_is_root(void)
{
    return geteuid() == 0;
}

const char *system_settings_folder(void)
{
    return g_get_user_config_dir();
}
