package dev.flow.internal.executor.local;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.protocol.Reply;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The workers whose tasks wait for other calls. Each keeps its memory and devices, but not its turn
 * on the processors.
 */
final class BlockedWorkers {
  private final int most;
  // In the order of their arrival, each with what would send it away.
  private final Map<LocalWorker, Reply.Leave> parked = new LinkedHashMap<>();

  private boolean used;

  BlockedWorkers(int most) {
    this.most = most;
  }

  boolean hasBeenUsed() {
    return used;
  }

  boolean isEmpty() {
    return parked.isEmpty();
  }

  boolean holds(LocalWorker worker) {
    return !parked.isEmpty() && parked.containsKey(worker);
  }

  /**
   * Passes a reply on. A task that is answered goes on at once, even if others have taken its place
   * meanwhile.
   */
  void tell(LocalWorker worker, Reply reply) {
    if (!(reply instanceof Reply.NotYet notYet)) {
      parked.remove(worker);
      worker.tell(List.of(reply));
      return;
    }
    Reply.Leave leave = new Reply.Leave(notYet.attempt(), notYet.number());
    boolean hasPlace = holds(worker) || parked.size() < most;
    if (hasPlace) {
      parked.put(worker, leave);
      used = true;
    }
    worker.tell(List.of(hasPlace ? reply : leave));
  }

  /** Forgets a worker whose attempt has ended without being told to. */
  void update(LocalWorker worker) {
    if (holds(worker) && !worker.isAsking(requireNonNull(parked.get(worker)).attempt())) {
      parked.remove(worker);
    }
  }

  void remove(LocalWorker worker) {
    parked.remove(worker);
  }

  /** Suspends the task that has waited least, and so is likely to have done least. */
  void evictNewest() {
    List.copyOf(parked.keySet()).stream()
        .reduce((older, newer) -> newer)
        .ifPresent(worker -> tell(worker, requireNonNull(parked.get(worker))));
  }
}
