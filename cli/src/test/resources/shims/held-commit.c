/*
 * Holds a process at the last step of a commit, when the database is written and its journal is
 * still there. It does so while the file hold-DATABASE exists in the working folder, such as
 * hold-run.db, and creates the file "held" to say so.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int unlink(const char *path) {
  const char *name = strrchr(path, '/');
  const char *suffix = name ? strstr(name, "-journal") : NULL;
  if (suffix) {
    char hold[512];
    snprintf(hold, sizeof hold, "hold-%.*s", (int)(suffix - name - 1), name + 1);
    while (access(hold, F_OK) == 0) {
      close(creat("held", 0600));
      usleep(20000);
    }
  }
  return ((int (*)(const char *))dlsym(RTLD_NEXT, "unlink"))(path);
}
