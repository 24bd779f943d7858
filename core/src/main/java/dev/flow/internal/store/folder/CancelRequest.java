package dev.flow.internal.store.folder;

import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Asks a run's dispatcher to stop one call, one task, or all.
 *
 * @param task empty for the whole run
 * @param index of one call of an on-demand task; empty for all
 */
public record CancelRequest(Optional<String> task, Optional<Integer> index) {
  public static final CancelRequest ALL = new CancelRequest(Optional.empty(), Optional.empty());

  private static final String PREFIX = "cancel-";
  private static final DocumentFile<CancelRequest> FILE =
      new DocumentFile<>(CancelRequest.class, 1);

  public void publish(RunFolder folder) {
    FILE.publish(folder.requests().resolve(PREFIX + UUID.randomUUID()), this);
  }

  /**
   * Hands over the requests that are waiting, and removes them only afterwards, so that a crash
   * loses none.
   */
  public static void serve(RunFolder folder, Consumer<List<CancelRequest>> server) {
    List<Path> files = filesIn(folder);
    server.accept(requestsIn(files));
    files.forEach(FileOperations::delete);
  }

  /** Whether a request to stop the whole run is waiting. */
  public static boolean isWaitingForAll(RunFolder folder) {
    return requestsIn(filesIn(folder)).contains(ALL);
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
