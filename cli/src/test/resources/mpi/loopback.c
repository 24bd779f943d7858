/* Open MPI listens on every interface, whichever it is told to use. Preloaded, this narrows that to loopback. */
#include <netinet/in.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int fd, const struct sockaddr *address, socklen_t length) {
  if (address->sa_family == AF_INET) {
    struct sockaddr_in narrowed = *(const struct sockaddr_in *)address;
    narrowed.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    return syscall(SYS_bind, fd, &narrowed, sizeof narrowed);
  }
  if (address->sa_family == AF_INET6) {
    struct sockaddr_in6 narrowed = *(const struct sockaddr_in6 *)address;
    narrowed.sin6_addr = in6addr_loopback;
    return syscall(SYS_bind, fd, &narrowed, sizeof narrowed);
  }
  return syscall(SYS_bind, fd, address, length);
}
