/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "util/system.h"

#define TAG_ATTRIBUTE "user.canely.output"

/* Otherwise stat fails on a file above 2 GiB, which then seems not to exist. */
G_STATIC_ASSERT(sizeof(off_t) == sizeof(int64_t));

static bool take_facts(const struct stat *status, file_facts *facts)
{
    *facts = (file_facts){.kind = S_ISREG(status->st_mode)   ? FILE_IS_REGULAR
                                  : S_ISDIR(status->st_mode) ? FILE_IS_FOLDER
                                  : S_ISCHR(status->st_mode) ? FILE_IS_DEVICE
                                                             : FILE_IS_PIPE,
                          .volume = status->st_dev,
                          .number = status->st_ino,
                          .size = (uint64_t)status->st_size,
                          .written_s = status->st_mtim.tv_sec,
                          .written_ns = (uint32_t)status->st_mtim.tv_nsec,
                          .permissions = (int)(status->st_mode & 0777)};
    return true;
}

bool system_facts(const char *path, file_facts *facts)
{
    struct stat status;
    return stat(path, &status) == 0 && take_facts(&status, facts);
}

bool system_descriptor_facts(int descriptor, file_facts *facts)
{
    struct stat status;
    return fstat(descriptor, &status) == 0 && take_facts(&status, facts);
}

char *system_real_path(const char *path)
{
    return realpath(path, NULL);
}

bool system_is_same_path(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

int system_open_to_read(const char *path)
{
    return strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                  : open(path, O_RDONLY | O_CLOEXEC);
}

int system_open_to_write(const char *path)
{
    return open(path, O_WRONLY | O_CLOEXEC);
}

int system_create_unique(char *path_template, int permissions)
{
    return g_mkstemp_full(path_template, O_RDWR | O_CLOEXEC, permissions);
}

int system_create_vanishing(char *path_template)
{
    const int descriptor = system_create_unique(path_template, 0600);
    if (descriptor >= 0)
        unlink(path_template);
    return descriptor;
}

bool system_replace(const char *path, const char *target)
{
    return rename(path, target) == 0;
}

const char *system_error_text(int code)
{
    return g_strerror(code);
}

gssize system_read_at(int descriptor, void *buffer, size_t size, uint64_t offset)
{
    return pread(descriptor, buffer, size, (off_t)offset);
}

gssize system_read_within(int descriptor, void *buffer, size_t size, int wait_ms)
{
    struct pollfd request = {.fd = descriptor, .events = POLLIN};
    const int ready = poll(&request, 1, wait_ms);
    if (ready == 0)
        errno = EAGAIN;
    return ready > 0 ? read(descriptor, buffer, size) : -1;
}

void system_set_tag(int descriptor, const char *text)
{
    fsetxattr(descriptor, TAG_ATTRIBUTE, text, strlen(text), 0);
}

size_t system_get_tag(int descriptor, char *text, size_t size)
{
    const ssize_t length = fgetxattr(descriptor, TAG_ATTRIBUTE, text, size);
    return (size_t)MAX(length, 0);
}

FILE *memory_file_open(memory_file *file)
{
    file->stream = open_memstream(&file->text, &file->size);
    if (file->stream == NULL)
        g_error("out of memory");
    return file->stream;
}

char *memory_file_close(memory_file *file)
{
    if (fclose(file->stream) != 0)
        g_error("out of memory");
    return file->text;
}
