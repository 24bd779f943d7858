package dev.flow.internal.store.folder;

import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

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

  /** Writes the request, and returns its file, which the dispatcher deletes when it is done. */
  public Path publish(RunFolder folder) {
    Path file = folder.requests().resolve(PREFIX + UUID.randomUUID());
    FILE.writeAtomically(file, this);
    return file;
  }

  /** Reads the pending requests, by their files. */
  public static Map<Path, CancelRequest> readPending(RunFolder folder) {
    Map<Path, CancelRequest> requests = new LinkedHashMap<>();
    filesIn(folder)
        .forEach(file -> FILE.read(file).ifPresent(request -> requests.put(file, request)));
    return requests;
  }

  public static void discardPending(RunFolder folder) {
    filesIn(folder).forEach(FileOperations::delete);
  }

  /** Whether a request to cancel the whole run is pending. */
  public static boolean isRunCancelPending(RunFolder folder) {
    return readPending(folder).containsValue(WHOLE_RUN);
  }

  private static List<Path> filesIn(RunFolder folder) {
    return FileOperations.list(folder.requests()).stream()
        .filter(file -> FileOperations.name(file).startsWith(PREFIX))
        .toList();
  }
}
