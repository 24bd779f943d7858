package dev.flow.internal.executor.scheduler;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.text.Durations;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Predicate;

/** Runs a scheduler's commands, each with a timeout. */
record SchedulerCommandRunner(Map<String, String> environment, Duration timeout) {
  /**
   * Runs a command, and kills it early if a line of its standard error says that it will sleep and
   * retry.
   */
  CommandOutput run(SchedulerCommand command, Predicate<String> announcesRetry) {
    CommandOutput output = execute(command, announcesRetry);
    if (DebugLog.IS_ON) {
      DebugLog.log("%s", SchedulerDebugFormatter.describe(command, output, environment));
    }
    return output;
  }

  private CommandOutput execute(SchedulerCommand command, Predicate<String> announcesRetry) {
    ProcessBuilder builder = ProcessBuilders.builder(command.commandLine(), environment);
    builder.environment().putAll(command.variables());
    try {
      return awaitOutput(builder.start(), command, announcesRetry);
    } catch (IOException e) {
      return CommandOutput.withoutStatus(String.valueOf(e.getMessage()));
    }
  }

  private CommandOutput awaitOutput(
      Process process, SchedulerCommand command, Predicate<String> announcesRetry) {
    long deadlineNanos = System.nanoTime() + timeout.toNanos();
    // A failed write is ignored: a command that does not read its input says why in its output.
    Future<String> unused = inBackground(() -> writeInput(process, command.input()));
    Future<String> stdout =
        inBackground(() -> new String(process.getInputStream().readAllBytes(), UTF_8));
    Future<String> stderr = inBackground(() -> readErrors(process, announcesRetry));
    try {
      String err = stderr.get(deadlineNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
      String out = stdout.get(deadlineNanos - System.nanoTime(), TimeUnit.NANOSECONDS);
      return new CommandOutput(
          Optional.of(
              process
                  .onExit()
                  .get(deadlineNanos - System.nanoTime(), TimeUnit.NANOSECONDS)
                  .exitValue()),
          out,
          err);
    } catch (ExecutionException e) {
      return CommandOutput.withoutStatus(
          "cannot read the output of %s: %s".formatted(command.commandLine().get(0), e.getCause()));
    } catch (TimeoutException e) {
      return CommandOutput.withoutStatus(
          "%s timed out after %s"
              .formatted(command.commandLine().get(0), Durations.format(timeout)));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return CommandOutput.withoutStatus(command.commandLine().get(0) + " was interrupted");
    } finally {
      kill(process);
    }
  }

  private static String writeInput(Process process, String input) throws IOException {
    try (OutputStream in = process.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    }
    return input;
  }

  private static String readErrors(Process process, Predicate<String> announcesRetry)
      throws IOException {
    StringBuilder errors = new StringBuilder();
    BufferedReader in = process.errorReader(UTF_8);
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      errors.append(line).append('\n');
      if (announcesRetry.test(line)) {
        kill(process);
      }
    }
    return errors.toString();
  }

  /**
   * Kills a process and its descendants. Using the handle leaves the output streams open for
   * reading.
   */
  private static void kill(Process process) {
    if (process.isAlive()) {
      List<ProcessHandle> tree = process.descendants().toList();
      process.toHandle().destroyForcibly();
      tree.forEach(ProcessHandle::destroyForcibly);
    }
  }

  private static Future<String> inBackground(Callable<String> work) {
    FutureTask<String> task = new FutureTask<>(work);
    Thread thread = new Thread(task, "flow-command");
    thread.setDaemon(true);
    thread.start();
    return task;
  }
}
