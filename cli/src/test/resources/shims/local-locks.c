/*
 * Makes a process act like one on another host of a file system whose locks are node-local
 * (Lustre's localflock, NFS's nolock): below LOCAL_LOCKS its locks succeed, and it sees no others.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int is_affected(int fd) {
  const char *root = getenv("LOCAL_LOCKS");
  char link[64], path[4096];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  ssize_t length = root ? readlink(link, path, sizeof path - 1) : -1;
  if (length < 0) return 0;
  path[length] = 0;
  return strncmp(path, root, strlen(root)) == 0;
}

static int intercept(const char *name, int fd, int command, void *argument) {
  if ((command == F_SETLK || command == F_SETLKW || command == F_GETLK) && is_affected(fd)) {
    if (command == F_GETLK) ((struct flock *)argument)->l_type = F_UNLCK;
    return 0;
  }
  return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, name))(fd, command, argument);
}

#define INTERCEPT(name)                         \
  int name(int fd, int command, ...) {          \
    va_list rest;                               \
    va_start(rest, command);                    \
    void *argument = va_arg(rest, void *);      \
    va_end(rest);                               \
    return intercept(#name, fd, command, argument); \
  }

INTERCEPT(fcntl)
INTERCEPT(fcntl64)
