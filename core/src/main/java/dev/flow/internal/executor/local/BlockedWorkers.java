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
  private final int maxBlocked;
  // In the order in which they blocked, each with the reply that would make it suspend its call.
  private final Map<LocalWorker, Reply.Suspend> blocked = new LinkedHashMap<>();

  private boolean everBlocked;

  BlockedWorkers(int maxBlocked) {
    this.maxBlocked = maxBlocked;
  }

  boolean hasEverBlocked() {
    return everBlocked;
  }

  boolean isEmpty() {
    return blocked.isEmpty();
  }

  boolean contains(LocalWorker worker) {
    return !blocked.isEmpty() && blocked.containsKey(worker);
  }

  /**
   * Sends a reply to a worker, and records whether the worker is blocked. If too many workers are
   * blocked already, the attempt is told to suspend instead of waiting. An attempt that gets its
   * answer continues at once, even if other workers are using its processors by then.
   */
  void sendReply(LocalWorker worker, Reply reply) {
    if (!(reply instanceof Reply.KeepWaiting notYet)) {
      blocked.remove(worker);
      worker.sendReplies(List.of(reply));
      return;
    }
    Reply.Suspend suspendReply = new Reply.Suspend(notYet.attempt(), notYet.waitNumber());
    boolean mayBlock = contains(worker) || blocked.size() < maxBlocked;
    if (mayBlock) {
      blocked.put(worker, suspendReply);
      everBlocked = true;
    }
    worker.sendReplies(List.of(mayBlock ? reply : suspendReply));
  }

  /** Removes a worker whose blocked attempt has ended without a reply. */
  void removeIfAttemptEnded(LocalWorker worker) {
    if (contains(worker) && !worker.hasSentRequest(requireNonNull(blocked.get(worker)).attempt())) {
      blocked.remove(worker);
    }
  }

  void remove(LocalWorker worker) {
    blocked.remove(worker);
  }

  /** Suspends the call that blocked last, and so has probably done the least work. */
  void suspendNewest() {
    List.copyOf(blocked.keySet()).stream()
        .reduce((older, newer) -> newer)
        .ifPresent(worker -> sendReply(worker, requireNonNull(blocked.get(worker))));
  }
}
