/* Preloaded, has a program find at /sys/module/nvidia whatever is at the path in NVIDIA_MODULE. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int statx(int folder, const char *path, int flags, unsigned mask, void *found) {
    if (path && strcmp(path, "/sys/module/nvidia") == 0) path = getenv("NVIDIA_MODULE");
    return syscall(SYS_statx, folder, path, flags, mask, found);
}
