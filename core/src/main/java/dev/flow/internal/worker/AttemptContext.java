package dev.flow.internal.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.Context;
import dev.flow.internal.store.Disk;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The context of one attempt. A task may use it from several threads. */
final class AttemptContext implements Context {
  private final Attempt attempt;
  private final Assignment assignment;
  private final Watchdog watchdog;
  private final Once once;
  private volatile boolean usedIndex;
  private @Nullable Path workDir;

  AttemptContext(Attempt attempt, Assignment assignment, Watchdog watchdog, Once once) {
    this.once = once;
    this.attempt = attempt;
    this.assignment = assignment;
    this.watchdog = watchdog;
  }

  boolean usedIndex() {
    return usedIndex;
  }

  @Override
  public synchronized Path workDir() {
    if (workDir == null) {
      Path parent = assignment.folder().work().resolve(attempt.id().task());
      try {
        workDir = createFresh(Files.createDirectories(parent));
      } catch (IOException e) {
        throw new UncheckedIOException(
            "cannot make a work folder in " + parent + ": " + Disk.reason(e), e);
      }
    }
    return workDir;
  }

  private Path createFresh(Path parent) throws IOException {
    String name = attempt.id().index() + "-" + attempt.id().number();
    for (int copy = 0; ; copy++) {
      try {
        return Files.createDirectory(parent.resolve(copy == 0 ? name : name + "-" + copy));
      } catch (FileAlreadyExistsException e) {
        // An attempt that a crash kept from being recorded had this number too.
      }
    }
  }

  @Override
  public int index() {
    usedIndex = true;
    return attempt.id().index();
  }

  @Override
  public int attempt() {
    return attempt.id().number();
  }

  @Override
  public int cpus() {
    return attempt.resources().cpusOrOne();
  }

  @Override
  public void heartbeat() {
    watchdog.beat();
  }

  @Override
  public <T, E extends Exception> T once(Object key, Loader<T, E> loader) throws E {
    return once.get(key, loader);
  }

  @Override
  public void shell(String command, Object... values) {
    Shell.run(ShellCommand.of(command, values), System.out);
  }

  @Override
  public String shellOutput(String command, Object... values) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    Shell.run(ShellCommand.of(command, values), output);
    return output.toString(UTF_8).replaceFirst("(?<!\\n)\\n++\\z", "");
  }
}
