package dev.flow.internal.worker.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.ShellException;
import dev.flow.internal.process.CommandVariables;
import dev.flow.internal.process.ProcessTree;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.process.SetupScript;
import dev.flow.internal.software.ProgramTrace;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;

/** Runs a task's shell commands. */
final class ShellRunner {
  private static final int STDERR_BYTES_KEPT = 2000;
  private static final int MAX_DISPLAY_LENGTH = 2000;
  private static final long FAILURE_POLL_MILLIS = 200;
  private static final String BASH = SearchPath.bash();

  // Runs the command in its own process group, so that "kill 0" does not reach the worker. After a
  // SIGTERM this outer shell waits for the group, because Java closes the streams when the shell
  // exits, and clean-up code may still write to them.
  private static final String PROCESS_GROUP_SCRIPT =
      """
      set -m; "$@" -euo pipefail -s <&0 & set +m
      trap 'while kill -0 -- -$!; do sleep 0.05; done 2>/dev/null; exit 143' TERM
      wait $! 2>/dev/null""";

  private ShellRunner() {}

  /**
   * Runs a command. Its standard error goes to the log, and its standard output to the given
   * stream.
   *
   * @param killWait how long the command may take to clean up if this thread is interrupted
   * @param trace records the programs that the command starts
   */
  static void run(
      ShellCommand command,
      ShellEnvironment shellEnvironment,
      OutputStream output,
      Duration killWait,
      Optional<ProgramTrace> trace) {
    try {
      // On stdin the script has no size limit, is not encoded by the locale, and stays out of ps.
      List<String> words = new ArrayList<>(List.of(BASH, "-c", PROCESS_GROUP_SCRIPT, "bash"));
      words.addAll(shellEnvironment.prefix());
      words.add(shellEnvironment.prefix().isEmpty() ? BASH : "bash");
      ProcessBuilder builder = new ProcessBuilder(words);
      CommandVariables.restore(builder.environment());
      Process bash = builder.start();
      try {
        runToCompletion(bash, command, shellEnvironment, output, trace);
      } finally {
        if (bash.isAlive()) {
          ProcessTree.terminate(() -> ProcessTree.of(bash.toHandle()), killWait);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot run bash: " + e.getMessage(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("interrupted while running " + displayText(command));
    }
  }

  private static void runToCompletion(
      Process bash,
      ShellCommand command,
      ShellEnvironment shellEnvironment,
      OutputStream output,
      Optional<ProgramTrace> trace)
      throws IOException, InterruptedException {
    StderrTail stderr = new StderrTail();
    OutputCopier out = new OutputCopier(bash.getInputStream(), output);
    OutputCopier err = new OutputCopier(bash.getErrorStream(), stderr);
    send(
        shellEnvironment.wrap(trace.map(ProgramTrace::script).orElse("") + command.script()),
        bash.getOutputStream(),
        !shellEnvironment.detached());
    while (!bash.waitFor(FAILURE_POLL_MILLIS, TimeUnit.MILLISECONDS)) {
      trace.ifPresent(ProgramTrace::poll);
      out.rethrowFailure();
      err.rethrowFailure();
    }
    out.finish();
    err.finish();
    int status = bash.exitValue();
    if (status != 0) {
      throw failureOf(command, status, stderr.text());
    }
  }

  /** A failed setup is no ShellException, which a task may catch as the answer of its command. */
  private static RuntimeException failureOf(ShellCommand command, int status, String stderr) {
    int start = stderr.lastIndexOf(SetupScript.FAILURE_PREFIX);
    if (status != SetupScript.FAILED || start < 0) {
      return new ShellException(displayText(command), status, stderr);
    }
    String reason = stderr.substring(start).lines().findFirst().orElseThrow();
    return new FlowException(
        "the command did not start, because its %s\n%s"
            .formatted(reason, stderr.substring(0, start))
            .stripTrailing());
  }

  /**
   * Writes the script to bash's standard input. If the stream is left open, Java closes it when the
   * process exits.
   */
  private static void send(String script, OutputStream input, boolean close) {
    try {
      input.write(script.getBytes(UTF_8));
      input.flush();
      if (close) {
        input.close();
      }
    } catch (IOException endedEarly) {
      // For example, the runtime found no image. The exit status and output report that.
    }
  }

  private static String displayText(ShellCommand command) {
    String text = command.display().strip();
    return text.length() <= MAX_DISPLAY_LENGTH
        ? text
        : text.substring(0, MAX_DISPLAY_LENGTH) + "...";
  }

  /** Copies standard error to the log, and keeps its last bytes for the error message. */
  private static final class StderrTail extends OutputStream {
    private byte[] end = new byte[0];

    @Override
    public void write(int b) {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public synchronized void write(byte[] bytes, int offset, int length) {
      System.err.write(bytes, offset, length);
      byte[] both =
          ByteBuffer.allocate(end.length + length).put(end).put(bytes, offset, length).array();
      end = Arrays.copyOfRange(both, Math.max(0, both.length - STDERR_BYTES_KEPT), both.length);
    }

    synchronized String text() {
      String text = new String(end, UTF_8);
      return end.length < STDERR_BYTES_KEPT ? text : "..." + text;
    }
  }
}
