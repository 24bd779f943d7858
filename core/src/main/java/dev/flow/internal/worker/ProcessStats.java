package dev.flow.internal.worker;

import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;

/**
 * The CPU time and memory use of one process, read from Linux's {@code /proc}. All values are zero
 * for a process that is gone, and on other systems.
 *
 * @param cpuTicks the CPU time of the process, and of the children that it has waited for
 */
record ProcessStats(long cpuTicks, long residentBytes, long peakBytes) {
  static final String SELF = "self";

  /** The unit of CPU times in {@code /proc}, on every architecture that Java runs on. */
  static final Duration TICK = Duration.ofMillis(10);

  private static final int USER_TIME_FIELD = 11;
  private static final int TIME_FIELDS = 4;

  static ProcessStats of(String process) {
    String status = read(process, "status");
    return new ProcessStats(
        parseCpuTicks(read(process, "stat")),
        parseBytes(status, "VmRSS:"),
        parseBytes(status, "VmHWM:"));
  }

  /** Resets this process's peak memory to its current resident size. */
  static void resetPeak() {
    try (OutputStream out = new FileOutputStream("/proc/self/clear_refs")) {
      out.write('5');
    } catch (IOException unsupported) {
      // The peak then covers the worker's whole life.
    }
  }

  private static long parseCpuTicks(String stat) {
    String[] fields =
        stat.substring(stat.lastIndexOf(')') + 1)
            .strip()
            .split(" ", USER_TIME_FIELD + TIME_FIELDS + 1);
    long ticks = 0;
    for (int i = USER_TIME_FIELD; i < fields.length - 1; i++) {
      ticks += Long.parseLong(fields[i]);
    }
    return ticks;
  }

  private static long parseBytes(String status, String label) {
    int at = status.indexOf("\n" + label);
    return at < 0
        ? 0
        : Long.parseLong(
                status.substring(at + 1 + label.length(), status.indexOf("kB", at)).strip())
            << 10;
  }

  private static String read(String process, String file) {
    try (InputStream in = new FileInputStream("/proc/" + process + "/" + file)) {
      return new String(in.readAllBytes(), StandardCharsets.ISO_8859_1);
    } catch (IOException gone) {
      return "";
    }
  }
}
