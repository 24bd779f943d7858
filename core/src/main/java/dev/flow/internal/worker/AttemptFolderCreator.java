package dev.flow.internal.worker;

import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.StableCallId;
import dev.flow.internal.store.folder.WorkFolder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Creates an attempt's work and checkpoint folders on request. */
final class AttemptFolderCreator {
  private final Attempt attempt;
  private final WorkerContext workerContext;

  AttemptFolderCreator(Attempt attempt, WorkerContext workerContext) {
    this.attempt = attempt;
    this.workerContext = workerContext;
  }

  /**
   * Creates a new work folder, unless the attempt shares the folder with its gang or with the
   * attempt that it resumes.
   */
  Path workDir() {
    String name = attempt.id().index() + "-" + attempt.originalAttemptNumber();
    return workerContext
        .rankPosition()
        .gang()
        .map(gang -> create(name + "-" + gang, true))
        .orElseGet(() -> create(name, attempt.ancestry().resumeState().isPresent()));
  }

  Path checkpointDir() {
    String prefix = attempt.id().index() + WorkFolder.CHECKPOINT_MARK;
    Path parent = workerContext.folder().work().resolve(attempt.id().task());
    return attempt.formerKeys().stream()
        .map(key -> parent.resolve(prefix + key))
        .filter(Files::isDirectory)
        .findFirst()
        .orElseGet(
            () ->
                create(
                    prefix
                        + StableCallId.of(
                            workerContext.folder(), attempt.key(), attempt.conditions()),
                    true));
  }

  private Path create(String name, boolean shared) {
    Path parent = workerContext.folder().work().resolve(attempt.id().task());
    try {
      return shared
          ? Files.createDirectories(parent.resolve(name))
          : createFresh(Files.createDirectories(parent), name);
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot make a work folder in " + parent + ": " + FileOperations.reason(e), e);
    }
  }

  private static Path createFresh(Path parent, String name) throws IOException {
    for (int copy = 0; ; copy++) {
      try {
        return Files.createDirectory(parent.resolve(copy == 0 ? name : name + "-" + copy));
      } catch (FileAlreadyExistsException e) {
        // An earlier attempt had the same number, but a crash kept it from being recorded.
      }
    }
  }
}
