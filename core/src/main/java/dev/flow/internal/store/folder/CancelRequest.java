package dev.flow.internal.store.folder;

import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * A request to a run's dispatcher to cancel one call, one task or the whole run.
 *
 * @param task empty for the whole run
 * @param index selects one call of an on-demand task; empty for all calls
 */
public record CancelRequest(Optional<String> task, Optional<Integer> index) {
  public static final CancelRequest WHOLE_RUN =
      new CancelRequest(Optional.empty(), Optional.empty());

  private static final String PREFIX = "cancel-";
  private static final DocumentFile<CancelRequest> FILE =
      new DocumentFile<>(CancelRequest.class, 1);

  public void publish(RunFolder folder) {
    FILE.writeAtomically(folder.requests().resolve(PREFIX + UUID.randomUUID()), this);
  }

  /**
   * Passes the pending requests to a handler, and deletes their files only afterwards, so that a
   * crash loses none.
   */
  public static void processPending(RunFolder folder, Consumer<List<CancelRequest>> handler) {
    List<Path> files = filesIn(folder);
    handler.accept(requestsIn(files));
    files.forEach(FileOperations::delete);
  }

  /** Whether a request to cancel the whole run is pending. */
  public static boolean isRunCancelPending(RunFolder folder) {
    return requestsIn(filesIn(folder)).contains(WHOLE_RUN);
  }

  private static List<Path> filesIn(RunFolder folder) {
    return FileOperations.list(folder.requests()).stream()
        .filter(file -> FileOperations.name(file).startsWith(PREFIX))
        .toList();
  }

  private static List<CancelRequest> requestsIn(List<Path> files) {
    return files.stream().flatMap(file -> FILE.read(file).stream()).toList();
  }
}
