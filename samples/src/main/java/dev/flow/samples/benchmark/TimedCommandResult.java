package dev.flow.samples.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/**
 * The duration and the output of a command that has run and succeeded.
 *
 * @param peakMegabytes the peak resident memory of the command's own process, if the system reports
 *     it
 */
record TimedCommandResult(double seconds, String output, Optional<Double> peakMegabytes) {
  private static final Pattern PEAK = Pattern.compile("VmHWM:\\s*(\\d+) kB");
  private static final long POLL_MILLIS = 100;

  /** Runs a command, whose output goes to files in the given folder. */
  static TimedCommandResult run(ProcessBuilder command, Path scratch)
      throws IOException, InterruptedException {
    Path out = scratch.resolve("out");
    Path err = scratch.resolve("err");
    long start = System.nanoTime();
    Process process = command.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
    Optional<Double> peak = Optional.empty();
    while (!process.waitFor(POLL_MILLIS, TimeUnit.MILLISECONDS)) {
      Optional<Double> before = peak;
      peak = peakOf(process).or(() -> before);
    }
    double seconds = (double) (System.nanoTime() - start) / 1e9;
    if (process.exitValue() != 0) {
      throw new IOException(command.command() + " failed:\n" + Files.readString(err));
    }
    return new TimedCommandResult(seconds, Files.readString(out), peak);
  }

  /** Makes sure that the output holds the text, with no digit on either side. */
  TimedCommandResult expecting(String text) throws IOException {
    if (!Pattern.compile("(?<!\\d)" + Pattern.quote(text) + "(?!\\d)").matcher(output).find()) {
      throw new IOException("expected " + text + ", but the output was:\n" + output);
    }
    return this;
  }

  private static Optional<Double> peakOf(Process process) {
    try {
      return PEAK.matcher(
              Files.readString(Path.of("/proc", Long.toString(process.pid()), "status")))
          .results()
          .findFirst()
          .map(kibibytes -> Double.parseDouble(kibibytes.group(1)) * 1024 / 1e6);
    } catch (IOException endedOrNotLinux) {
      return Optional.empty();
    }
  }
}
