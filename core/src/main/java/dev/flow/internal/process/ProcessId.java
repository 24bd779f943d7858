package dev.flow.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Identifies a process uniquely, even though the operating system reuses process ids.
 *
 * @param scope where the pid is valid: one boot of one host, in one pid namespace
 * @param start when the process started, in the operating system's own format
 */
public record ProcessId(String scope, long pid, String start) {
  private static final Path PROC = Path.of("/proc");
  private static final int START_TIME_FIELD = 19;

  public static ProcessId current() {
    return of(ProcessHandle.current().pid());
  }

  public static ProcessId of(long pid) {
    return new ProcessId(localScope(), pid, startTimeOf(pid).orElse(""));
  }

  /** This machine's name, found without asking a name server where possible. */
  public static String hostName() {
    return read(PROC.resolve("sys/kernel/hostname"))
        .orElseGet(
            () -> {
              try {
                return InetAddress.getLocalHost().getHostName();
              } catch (UnknownHostException e) {
                return "localhost";
              }
            });
  }

  /**
   * Whether the process belongs to this host, boot and namespace, so that {@link #isAlive()} is
   * reliable.
   */
  public boolean isLocal() {
    return scope.equals(localScope());
  }

  public boolean isAlive() {
    return startTimeOf(pid).equals(Optional.of(start));
  }

  /** Whether the process is known to have ended, which only its own host can know. */
  public boolean hasEnded() {
    return isLocal() && !isAlive();
  }

  private static String localScope() {
    String namespace;
    try {
      namespace = Files.readSymbolicLink(PROC.resolve("self/ns/pid")).toString();
    } catch (IOException notLinux) {
      namespace = "";
    }
    return String.join(
        " ", hostName(), read(PROC.resolve("sys/kernel/random/boot_id")).orElse(""), namespace);
  }

  // Reads /proc where it exists: Java's start time shifts when the clock is set, and Java counts a
  // zombie as alive.
  private static Optional<String> startTimeOf(long pid) {
    if (!Files.isDirectory(PROC.resolve("self"))) {
      return ProcessHandle.of(pid).map(process -> process.info().startInstant().toString());
    }
    return read(PROC.resolve(pid + "/stat"))
        .map(stat -> stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1))
        .filter(fields -> !fields[0].equals("Z"))
        .map(fields -> fields[START_TIME_FIELD]);
  }

  private static Optional<String> read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      // Some files in /proc return their content only on the first read.
      byte[] text = new byte[4096];
      return Optional.of(new String(text, 0, Math.max(0, in.read(text)), UTF_8).strip());
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
