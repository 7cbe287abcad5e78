/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stands in for Wireshark.exe: prints its arguments, and the first byte of the last one. */
#include <stdio.h>

#define STATUS 7

int main(int argc, char **argv)
{
    for (int i = 0; i < argc; i++)
        printf("%s\n", argv[i]);
    FILE *capture = fopen(argv[argc - 1], "rb");
    if (capture == NULL)
        return 1;
    printf("starts with %02X\n", (unsigned)fgetc(capture));
    fclose(capture);
    return STATUS;
}
