package dev.flow.internal.executor.local;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.protocol.Reply;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The local workers whose attempts are blocked, waiting for other calls. A blocked worker keeps its
 * memory and GPUs, but does not count against the limits on workers and processors.
 */
final class BlockedWorkers {
  private final int most;
  // In the order in which they blocked, each with the reply that would make it suspend its call.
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
   * Sends a reply to a worker, and records whether the worker is blocked. If too many workers are
   * blocked already, the attempt is told to suspend instead of waiting. An attempt that gets its
   * answer continues at once, even if other workers are using its processors by then.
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

  /** Removes a worker whose blocked attempt has ended without a reply. */
  void update(LocalWorker worker) {
    if (holds(worker) && !worker.isAsking(requireNonNull(parked.get(worker)).attempt())) {
      parked.remove(worker);
    }
  }

  void remove(LocalWorker worker) {
    parked.remove(worker);
  }

  /** Suspends the call that blocked last, and so has probably done the least work. */
  void evictNewest() {
    List.copyOf(parked.keySet()).stream()
        .reduce((older, newer) -> newer)
        .ifPresent(worker -> tell(worker, requireNonNull(parked.get(worker))));
  }
}
