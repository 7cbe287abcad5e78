/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "util/system.h"

#define SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)
#define PLAIN_DESCRIPTOR (O_BINARY | O_NOINHERIT)
#define PIPE_PREFIX "\\\\.\\pipe\\"
#define TAG_STREAM ":canely.output"
#define NO_VOLUME UINT64_MAX
#define TICKS_PER_S 10000000U
#define NS_PER_TICK 100U
#define TICKS_EPOCH_S INT64_C(-11644473600) /* the start of 1601 */
/* Time for a thread to start and take what is already there. */
#define READ_WAIT_MIN_MS 20

/* ---- Handles ---- */

static int errno_of(DWORD code)
{
    switch (code) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_NAME:
    case ERROR_INVALID_DRIVE:
    case ERROR_DIRECTORY:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
        return ENOENT;
    case ERROR_ACCESS_DENIED:
    case ERROR_WRITE_PROTECT:
        return EACCES;
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_PIPE_BUSY:
        return EBUSY;
    case ERROR_FILENAME_EXCED_RANGE:
        return ENAMETOOLONG;
    default:
        return EIO;
    }
}

const char *system_error_text(int code)
{
    if (code == EBUSY)
        return "another program holds the file; close it there";
    return g_strerror(code == EINVAL && _doserrno == ERROR_NO_DATA ? EPIPE : code);
}

static bool passes_a_file(const char *path)
{
    for (const char *at = path; *at != '\0'; at++) {
        g_autofree char *start =
            G_IS_DIR_SEPARATOR(*at) ? g_strndup(path, (size_t)(at - path)) : NULL;
        if (start != NULL && g_file_test(start, G_FILE_TEST_IS_REGULAR))
            return true;
    }
    return false;
}

/* An empty one if the path is not UTF-8. */
static wchar_t *widen(const char *path)
{
    wchar_t *wide = g_utf8_to_utf16(path, -1, NULL, NULL, NULL);
    return wide != NULL ? wide : g_new0(wchar_t, 1);
}

/* It keeps nobody from writing, renaming or removing the file. */
static HANDLE open_handle(const char *path, DWORD access, DWORD disposition, DWORD flags)
{
    g_autofree wchar_t *wide = widen(path);
    HANDLE handle = CreateFileW(wide, access, SHARE_ALL, NULL, disposition, flags, NULL);
    if (handle == INVALID_HANDLE_VALUE) {
        const int code = errno_of(GetLastError());
        errno = code == ENOENT && passes_a_file(path)                     ? ENOTDIR
                : code == EACCES && g_file_test(path, G_FILE_TEST_IS_DIR) ? EISDIR
                                                                          : code;
    }
    return handle;
}

static HANDLE open_to_ask(const char *path)
{
    return open_handle(path, FILE_READ_ATTRIBUTES, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
}

static HANDLE handle_of(int descriptor)
{
    return (HANDLE)_get_osfhandle(descriptor);
}

static int open_descriptor(const char *path, DWORD access)
{
    HANDLE handle = open_handle(path, access, OPEN_EXISTING, 0);
    return handle != INVALID_HANDLE_VALUE ? _open_osfhandle((intptr_t)handle, PLAIN_DESCRIPTOR)
                                          : -1;
}

/* ---- Facts ---- */

/* Pipes and devices have no number of their own, and get `stand_in`. */
static bool take_facts(HANDLE handle, uint64_t stand_in, file_facts *facts)
{
    const DWORD type = GetFileType(handle);
    if (type == FILE_TYPE_CHAR || type == FILE_TYPE_PIPE) {
        *facts = (file_facts){.kind = type == FILE_TYPE_CHAR ? FILE_IS_DEVICE : FILE_IS_PIPE,
                              .volume = NO_VOLUME,
                              .number = stand_in};
        return true;
    }
    BY_HANDLE_FILE_INFORMATION file;
    if (!GetFileInformationByHandle(handle, &file)) {
        errno = errno_of(GetLastError());
        return false;
    }
    const uint64_t ticks =
        (uint64_t)file.ftLastWriteTime.dwHighDateTime << 32 | file.ftLastWriteTime.dwLowDateTime;
    *facts = (file_facts){
        .kind = file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? FILE_IS_FOLDER : FILE_IS_REGULAR,
        .volume = file.dwVolumeSerialNumber,
        .number = (uint64_t)file.nFileIndexHigh << 32 | file.nFileIndexLow,
        .size = (uint64_t)file.nFileSizeHigh << 32 | file.nFileSizeLow,
        .written_s = (int64_t)(ticks / TICKS_PER_S) + TICKS_EPOCH_S,
        .written_ns = (uint32_t)(ticks % TICKS_PER_S) * NS_PER_TICK,
        .permissions = file.dwFileAttributes & FILE_ATTRIBUTE_READONLY ? 0444 : 0666};
    return true;
}

bool system_facts(const char *path, file_facts *facts)
{
    /* To open a named pipe would use up its connection. */
    if (g_ascii_strncasecmp(path, PIPE_PREFIX, strlen(PIPE_PREFIX)) == 0) {
        *facts =
            (file_facts){.kind = FILE_IS_PIPE, .volume = NO_VOLUME, .number = g_str_hash(path)};
        return true;
    }
    HANDLE handle = open_to_ask(path);
    if (handle == INVALID_HANDLE_VALUE)
        return false;
    const bool known = take_facts(handle, g_str_hash(path), facts);
    CloseHandle(handle);
    return known;
}

bool system_descriptor_facts(int descriptor, file_facts *facts)
{
    return take_facts(handle_of(descriptor), (uint64_t)descriptor, facts);
}

/* ---- Paths ---- */

/* It begins with \\?\, which lifts the limit of 260 characters. */
static char *path_of(HANDLE handle)
{
    const DWORD size = GetFinalPathNameByHandleW(handle, NULL, 0, 0) + 1;
    g_autofree wchar_t *wide = g_new0(wchar_t, size);
    const DWORD length = GetFinalPathNameByHandleW(handle, wide, size, 0);
    return length > 0 && length < size ? g_utf16_to_utf8(wide, -1, NULL, NULL, NULL) : NULL;
}

char *system_real_path(const char *path)
{
    HANDLE handle = open_to_ask(path);
    if (handle == INVALID_HANDLE_VALUE)
        return NULL;
    g_autofree char *real = path_of(handle);
    CloseHandle(handle);
    /* Without the prefix, a name that is appended means what it means to every other program. */
    if (real != NULL && g_str_has_prefix(real, "\\\\?\\UNC\\"))
        return g_strconcat("\\\\", real + strlen("\\\\?\\UNC\\"), NULL);
    return real != NULL ? g_strdup(real + strlen("\\\\?\\")) : NULL;
}

/* Windows ignores letter case, and dots and spaces at the end. */
static char *plain_name(const char *path)
{
    size_t length = strlen(path);
    while (length > 0 && (path[length - 1] == '.' || path[length - 1] == ' '))
        length--;
    g_autofree char *valid = g_utf8_make_valid(path, (gssize)length);
    return g_utf8_casefold(valid, -1);
}

bool system_is_same_path(const char *a, const char *b)
{
    g_autofree char *first = plain_name(a), *second = plain_name(b);
    return strcmp(first, second) == 0;
}

/* ---- Opening and replacing ---- */

int system_open_to_read(const char *path)
{
    return strcmp(path, "-") == 0 ? dup(fileno(stdin)) : open_descriptor(path, GENERIC_READ);
}

int system_open_to_write(const char *path)
{
    return open_descriptor(path, GENERIC_WRITE);
}

int system_create_unique(char *path_template, G_GNUC_UNUSED int permissions)
{
    /* The C library's descriptor would forbid renaming. The folder gives the permissions. */
    const int first = g_mkstemp_full(path_template, O_RDWR | PLAIN_DESCRIPTOR, 0666);
    if (first < 0)
        return -1;
    const int descriptor = open_descriptor(path_template, GENERIC_READ | GENERIC_WRITE);
    close(first);
    return descriptor;
}

int system_create_vanishing(char *path_template)
{
    return g_mkstemp_full(path_template, O_RDWR | PLAIN_DESCRIPTOR | O_TEMPORARY | _O_SHORT_LIVED,
                          0600);
}

static bool is_held(const char *path)
{
    HANDLE handle = open_handle(path, DELETE, OPEN_EXISTING, 0);
    if (handle == INVALID_HANDLE_VALUE)
        return errno == EBUSY;
    CloseHandle(handle);
    return false;
}

bool system_replace(const char *path, const char *target)
{
    g_autofree wchar_t *from = widen(path), *to = widen(target);
    const DWORD old = GetFileAttributesW(to);
    const bool is_protected =
        old != INVALID_FILE_ATTRIBUTES && (old & FILE_ATTRIBUTE_READONLY) != 0;
    if (is_protected)
        SetFileAttributesW(to, old & ~(DWORD)FILE_ATTRIBUTE_READONLY);
    const bool done = MoveFileExW(from, to, MOVEFILE_REPLACE_EXISTING);
    const int code = errno_of(GetLastError());
    if (is_protected)
        SetFileAttributesW(to, old);
    /* Windows says "access denied" of a target that is open in Excel or Wireshark. */
    if (!done)
        errno = is_held(target) ? EBUSY : code;
    return done;
}

/* ---- Reading ---- */

gssize system_read_at(int descriptor, void *buffer, size_t size, uint64_t offset)
{
    const int64_t position = _telli64(descriptor);
    if (position < 0 || _lseeki64(descriptor, (int64_t)offset, SEEK_SET) < 0)
        return -1;
    const int count = read(descriptor, buffer, (unsigned)MIN(size, INT_MAX));
    return _lseeki64(descriptor, position, SEEK_SET) < 0 ? -1 : count;
}

/* Windows cannot wait for a pipe or the console to have input, but it can wait for a thread. */
typedef struct {
    HANDLE thread; /* NULL unless a read is under way */
    HANDLE input;
    DWORD size;
    DWORD count;
    DWORD failure;
    uint8_t bytes[64 * 1024];
} pending_read;

static DWORD WINAPI read_in_thread(void *context)
{
    pending_read *self = context;
    const bool done = ReadFile(self->input, self->bytes, self->size, &self->count, NULL);
    self->failure = done ? NO_ERROR : GetLastError();
    return 0;
}

gssize system_read_within(int descriptor, void *buffer, size_t size, int wait_ms)
{
    static pending_read pending;
    if (pending.thread == NULL) {
        pending.input = handle_of(descriptor);
        pending.size = (DWORD)MIN(size, sizeof pending.bytes);
        pending.thread = CreateThread(NULL, 0, read_in_thread, &pending, 0, NULL);
    }
    const DWORD result = WaitForSingleObject(pending.thread, (DWORD)MAX(wait_ms, READ_WAIT_MIN_MS));
    if (result != WAIT_OBJECT_0) {
        errno = result == WAIT_TIMEOUT ? EAGAIN : EIO;
        return -1;
    }
    CloseHandle(g_steal_pointer(&pending.thread));
    if (pending.failure == ERROR_BROKEN_PIPE || pending.failure == ERROR_HANDLE_EOF)
        return 0;
    if (pending.failure != NO_ERROR) {
        errno = pending.failure == ERROR_OPERATION_ABORTED ? EINTR : errno_of(pending.failure);
        return -1;
    }
    size = MIN(size, pending.count);
    memcpy(buffer, pending.bytes, size);
    return (gssize)size;
}

/* ---- Tags, in a second data stream of the file, as NTFS has them ---- */

static HANDLE open_tag(HANDLE file, DWORD access, DWORD disposition)
{
    DWORD features = 0;
    GetVolumeInformationByHandleW(file, NULL, 0, NULL, NULL, &features, NULL, 0);
    g_autofree char *path = (features & FILE_NAMED_STREAMS) != 0 ? path_of(file) : NULL;
    g_autofree char *stream = path != NULL ? g_strconcat(path, TAG_STREAM, NULL) : NULL;
    return stream != NULL ? open_handle(stream, access, disposition, 0) : INVALID_HANDLE_VALUE;
}

void system_set_tag(int descriptor, const char *text)
{
    HANDLE file = handle_of(descriptor);
    FILETIME written;
    HANDLE tag = GetFileTime(file, NULL, NULL, &written)
                     ? open_tag(file, GENERIC_WRITE, CREATE_ALWAYS)
                     : INVALID_HANDLE_VALUE;
    if (tag == INVALID_HANDLE_VALUE)
        return;
    DWORD count;
    WriteFile(tag, text, (DWORD)strlen(text), &count, NULL);
    CloseHandle(tag);
    SetFileTime(file, NULL, NULL, &written);
}

size_t system_get_tag(int descriptor, char *text, size_t size)
{
    HANDLE tag = open_tag(handle_of(descriptor), GENERIC_READ, OPEN_EXISTING);
    if (tag == INVALID_HANDLE_VALUE)
        return 0;
    DWORD count = 0;
    ReadFile(tag, text, (DWORD)size, &count, NULL);
    CloseHandle(tag);
    return count;
}

/* ---- Streams that collect a text, for which Windows needs a file ---- */

G_NORETURN static void give_up(void)
{
    fprintf(stderr, "canely: cannot use a temporary file in %s: %s\n", g_get_tmp_dir(),
            g_strerror(errno));
    exit(2);
}

FILE *memory_file_open(memory_file *file)
{
    g_autofree char *path = g_build_filename(g_get_tmp_dir(), "canely-XXXXXX", NULL);
    const int descriptor = system_create_vanishing(path);
    file->stream = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL;
    if (file->stream == NULL)
        give_up();
    return file->stream;
}

char *memory_file_close(memory_file *file)
{
    const off_t size = ftello(file->stream);
    if (size < 0 || ferror(file->stream) || fseeko(file->stream, 0, SEEK_SET) != 0)
        give_up();
    file->size = (size_t)size;
    file->text = g_malloc0(file->size + 1);
    if (fread(file->text, 1, file->size, file->stream) != file->size)
        give_up();
    fclose(file->stream);
    return file->text;
}
