/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arguments come as UTF-8 because packaging/windows/canely.manifest asks for it. */
#include <fcntl.h>
#include <io.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "util/error.h"
#include "util/path.h"
#include "util/system.h"

#define PATH_LENGTH_MAX 32768
#define CONSOLE_BUFFER_SIZE ((size_t)1 << 20)
#define STATUS_INTERRUPTED 130 /* as a shell gives it */
#define INSTALLED_PROGRAMS "SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\App Paths\\"

/* The shell leaves *.log to the program, and this has the C library expand it. */
int _dowildcard = -1; /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* ---- The console ---- */

/* It outlives the program, so it is left as it was found. */
static struct {
    HANDLE screen;
    DWORD mode;
    UINT code_page;
} console;

static HANDLE screen_of(FILE *stream, DWORD *mode)
{
    HANDLE handle = (HANDLE)_get_osfhandle(fileno(stream));
    return GetConsoleMode(handle, mode) ? handle : NULL;
}

static void restore_console(void)
{
    if (console.screen == NULL)
        return;
    SetConsoleMode(console.screen, console.mode);
    SetConsoleOutputCP(console.code_page);
}

static void set_up_console(void)
{
    console.screen = screen_of(stdout, &console.mode);
    /* Unbuffered, printf would write each byte alone, which is slow and splits characters. */
    if (console.screen != NULL)
        setvbuf(stdout, NULL, _IOFBF, CONSOLE_BUFFER_SIZE);
    else
        console.screen = screen_of(stderr, &console.mode);
    if (console.screen == NULL)
        return;
    console.code_page = GetConsoleOutputCP();
    SetConsoleOutputCP(CP_UTF8);
    SetConsoleMode(console.screen,
                   console.mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
    atexit(restore_console);
}

terminal_facts system_terminal(FILE *stream)
{
    DWORD mode;
    HANDLE screen = screen_of(stream, &mode);
    CONSOLE_SCREEN_BUFFER_INFO size;
    if (screen == NULL || !GetConsoleScreenBufferInfo(screen, &size))
        return (terminal_facts){0};
    /* Windows Terminal and the terminals of editors set these. The fonts of the old console lack
     * most of the blocks that plots are made of. */
    const bool has_blocks = g_getenv("WT_SESSION") != NULL || g_getenv("TERM_PROGRAM") != NULL;
    return (terminal_facts){.present = true,
                            .takes_escapes = (mode & ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0,
                            .shows_unicode = has_blocks,
                            .columns = size.srWindow.Right - size.srWindow.Left + 1};
}

bool output_is_unwanted(void)
{
    return GetFileType(GetStdHandle(STD_OUTPUT_HANDLE)) == FILE_TYPE_PIPE;
}

/* ---- Starting and stopping ---- */

static void (*volatile clean_up)(void);
static volatile sig_atomic_t *volatile stop_flag;
static volatile HANDLE child;

/* It runs in a thread of its own. FALSE ends the program. */
static BOOL WINAPI handle_stop(DWORD event)
{
    const bool is_key = event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
    if (child != NULL) {
        TerminateProcess(child, STATUS_INTERRUPTED);
    } else if (stop_flag != NULL && !(is_key && *stop_flag)) {
        *stop_flag = 1;
    } else {
        clean_up();
        restore_console();
        return FALSE;
    }
    /* When the window is closed, the program ends as this returns, or after a few seconds. */
    if (!is_key)
        Sleep(INFINITE);
    return TRUE;
}

/* Cygwin and MSYS2 set TZ to a name such as Europe/Lisbon, which GLib would take for UTC here. */
static void drop_foreign_time_zone(void)
{
    const char *name = g_getenv("TZ");
    g_autoptr(GTimeZone) zone = name != NULL ? g_time_zone_new_identifier(name) : NULL;
    if (zone == NULL)
        g_unsetenv("TZ");
}

/* GLib would convert its --help to the console's code page, and warn where there is no console. */
static void print_plainly(const char *text)
{
    fputs(text, stdout);
}

void system_start(void (*before_stop)(void))
{
    clean_up = before_stop;
    SetConsoleCtrlHandler(handle_stop, TRUE);
    _setmode(fileno(stdin), O_BINARY);
    _setmode(fileno(stdout), O_BINARY);
    _setmode(fileno(stderr), O_BINARY);
    setvbuf(stderr, NULL, _IONBF, 0);
    g_set_print_handler(print_plainly);
    set_up_console();
    drop_foreign_time_zone();
}

void system_catch_stop(volatile sig_atomic_t *flag)
{
    stop_flag = flag;
}

/* ---- Other programs ---- */

/* A program gets one line, and splits it again. Backslashes escape only before a quote. */
static wchar_t *command_line(char **command)
{
    g_autoptr(GString) line = g_string_new(NULL);
    for (char **word = command; *word != NULL; word++) {
        g_string_append(line, word == command ? "\"" : " \"");
        for (const char *at = *word; *at != '\0'; at++) {
            const char after_backslashes = at[strspn(at, "\\")];
            if (after_backslashes == '"' || after_backslashes == '\0')
                g_string_append_c(line, '\\');
            g_string_append_c(line, *at);
        }
        g_string_append_c(line, '"');
    }
    return g_utf8_to_utf16(line->str, -1, NULL, NULL, NULL);
}

/* g_spawn_async would also look in the current folder, which may hold a stranger's files. */
static HANDLE start(char **command)
{
    g_autofree wchar_t *name = g_utf8_to_utf16(command[0], -1, NULL, NULL, NULL);
    g_autofree wchar_t *line = command_line(command);
    g_autofree wchar_t *program = g_new0(wchar_t, PATH_LENGTH_MAX);
    const wchar_t *folders = path_has_folder(command[0]) ? L"." : _wgetenv(L"PATH");
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION started;
    SetLastError(ERROR_FILE_NOT_FOUND);
    if (name == NULL || line == NULL || folders == NULL ||
        SearchPathW(folders, name, L".exe", PATH_LENGTH_MAX, program, NULL) == 0 ||
        !CreateProcessW(program, line, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &started))
        return NULL;
    CloseHandle(started.hThread);
    return started.hProcess;
}

bool system_run(char **command, int *status, GError **error)
{
    child = start(command);
    if (child == NULL) {
        g_autofree char *cause = g_win32_error_message((int)GetLastError());
        return fail(error, "%s", cause);
    }
    DWORD result = 0;
    WaitForSingleObject(child, INFINITE);
    GetExitCodeProcess(child, &result);
    *status = (int)result;
    return true;
}

/* Where an installer has registered it, or NULL. */
static char *registered_program(HKEY hive, const char *name)
{
    g_autofree char *key = g_strconcat(INSTALLED_PROGRAMS, name, ".exe", NULL);
    g_autofree wchar_t *wide_key = g_utf8_to_utf16(key, -1, NULL, NULL, NULL);
    g_autofree wchar_t *path = g_new0(wchar_t, PATH_LENGTH_MAX);
    DWORD size = PATH_LENGTH_MAX * sizeof *path;
    return RegGetValueW(hive, wide_key, NULL, RRF_RT_REG_SZ, NULL, path, &size) == ERROR_SUCCESS
               ? g_utf16_to_utf8(path, -1, NULL, NULL, NULL)
               : NULL;
}

static char *program_in_usual_folder(const char *name)
{
    const char *programs = g_getenv("ProgramFiles");
    return programs != NULL ? g_strdup_printf("%s\\%s\\%s.exe", programs, name, name) : NULL;
}

/* Installers seldom add their program to PATH. */
char *system_find_program(const char *name)
{
    char *places[] = {registered_program(HKEY_CURRENT_USER, name),
                      registered_program(HKEY_LOCAL_MACHINE, name), program_in_usual_folder(name)};
    char *found = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
        if (found == NULL && places[i] != NULL && g_file_test(places[i], G_FILE_TEST_IS_REGULAR))
            found = g_steal_pointer(&places[i]);
        g_free(places[i]);
    }
    return found != NULL ? found : g_strdup(name);
}

char *system_own_program(void)
{
    g_autofree wchar_t *path = g_new0(wchar_t, PATH_LENGTH_MAX);
    return GetModuleFileNameW(NULL, path, PATH_LENGTH_MAX) > 0
               ? g_utf16_to_utf8(path, -1, NULL, NULL, NULL)
               : NULL;
}

bool system_user_is_root(void)
{
    return false;
}

const char *system_settings_folder(void)
{
    const char *roaming = g_getenv("APPDATA");
    return roaming != NULL ? roaming : g_get_user_config_dir();
}
