package dev.flow.internal.executor.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.settings.Durations;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;

/** Runs a scheduler's commands, each under a deadline. */
public final class Commands {
  private static final Duration DEADLINE = Duration.ofMinutes(1);

  private Commands() {}

  /**
   * What a command gave.
   *
   * @param succeeded false too if it could not start, or was killed at the deadline
   */
  public record Output(boolean succeeded, String stdout, String stderr) {}

  public static boolean isOnPath(String program, Map<String, String> environment) {
    return locate(program, environment).isPresent();
  }

  /** Runs a command that is found on the given environment's {@code PATH}. */
  public static Output run(List<String> command, String input, Map<String, String> environment) {
    ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(command));
    locate(command.get(0), environment)
        .ifPresent(found -> builder.command().set(0, found.toString()));
    // Edited rather than replaced, which keeps values intact that are not valid in this locale.
    builder.environment().keySet().retainAll(environment.keySet());
    environment.forEach(
        (name, value) -> {
          if (!value.equals(builder.environment().get(name))) {
            builder.environment().put(name, value);
          }
        });
    try {
      return finish(builder.start(), command.get(0), input);
    } catch (IOException e) {
      return new Output(false, "", String.valueOf(e.getMessage()));
    }
  }

  private static Output finish(Process process, String program, String input) {
    Future<String> stdout =
        inBackground(() -> new String(process.getInputStream().readAllBytes(), UTF_8));
    Future<String> stderr =
        inBackground(() -> new String(process.getErrorStream().readAllBytes(), UTF_8));
    try (OutputStream in = process.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    } catch (IOException endedEarly) {
      // Its output says why it did not read its input.
    }
    try {
      String out = stdout.get(DEADLINE.toSeconds(), TimeUnit.SECONDS);
      String err = stderr.get(DEADLINE.toSeconds(), TimeUnit.SECONDS);
      return new Output(
          process.waitFor(DEADLINE.toSeconds(), TimeUnit.SECONDS) && process.exitValue() == 0,
          out,
          err);
    } catch (TimeoutException | ExecutionException e) {
      return new Output(
          false, "", "%s timed out after %s".formatted(program, Durations.format(DEADLINE)));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return new Output(false, "", program + " was interrupted");
    } finally {
      if (process.isAlive()) {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
      }
    }
  }

  private static Future<String> inBackground(Callable<String> work) {
    FutureTask<String> task = new FutureTask<>(work);
    Thread thread = new Thread(task, "flow-command");
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  private static Optional<Path> locate(String program, Map<String, String> environment) {
    return Stream.of(environment.getOrDefault("PATH", "").split(File.pathSeparator, -1))
        .map(folder -> Path.of(folder, program).toAbsolutePath())
        .filter(file -> Files.isRegularFile(file) && Files.isExecutable(file))
        .findFirst();
  }
}
