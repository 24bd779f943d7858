package dev.flow.internal.runtime;

import dev.flow.internal.engine.ExecutorAction;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Follows each {@link CancelRequest} until the processes and jobs that it stops are gone. Only then
 * is its file deleted, which is what {@code flow cancel} waits for. So a crash loses no request.
 */
final class CancelRequestTracker {
  private final RunFolder folder;
  // Requests that the dispatcher has seen, but has not yet passed on to the executors.
  private final Map<Path, CancelRequest> accepted = new HashMap<>();
  private final Map<Path, BooleanSupplier> inProgress = new HashMap<>();

  CancelRequestTracker(RunFolder folder) {
    this.folder = folder;
  }

  /** Gives the handler each request that it has not had before. */
  void acceptNew(Consumer<CancelRequest> handler) {
    CancelRequest.readPending(folder)
        .forEach(
            (file, request) -> {
              if (!inProgress.containsKey(file) && accepted.put(file, request) == null) {
                handler.accept(request);
              }
            });
  }

  /**
   * Starts to watch the accepted requests, once the executors have been told of them.
   *
   * @param actions what the dispatcher made of the requests, which may reach the tasks of children
   */
  void watchAccepted(List<ExecutorAction> actions, RunExecutors executors) {
    if (!accepted.isEmpty()) {
      Set<String> tasks = new HashSet<>();
      accepted.values().forEach(request -> request.task().ifPresent(tasks::add));
      actions.forEach(action -> action.stoppedTask().ifPresent(tasks::add));
      BooleanSupplier isDone = executors.watchCancellations(tasks);
      accepted.keySet().forEach(file -> inProgress.put(file, isDone));
      accepted.clear();
    }
  }

  /** Deletes the files of the requests that are done. Their effects must have been committed. */
  void deleteFinished() {
    List<Path> finished =
        inProgress.entrySet().stream()
            .filter(request -> request.getValue().getAsBoolean())
            .map(Map.Entry::getKey)
            .toList();
    finished.forEach(FileOperations::delete);
    finished.forEach(inProgress::remove);
  }

  boolean isEmpty() {
    return accepted.isEmpty() && inProgress.isEmpty();
  }
}
