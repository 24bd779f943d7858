package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Cancels a run, a task or a call, from any process. */
public final class RunCanceller {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(50);
  private static final int GLANCES_PER_REQUEST = 40;

  private RunCanceller() {}

  /** Cancels the whole run, and returns when it has no process and no job left. */
  public static void all(RunFolder folder, HostEnvironment host) {
    for (int pollInterval = 0;
        RunReader.readEntry(folder).state() == RunState.RUNNING;
        pollInterval++) {
      Optional<Lease> taken = Lease.acquire(folder);
      if (taken.isPresent()) {
        try (Lease lease = taken.get()) {
          DispatcherSession.cancelStalled(folder, lease, host);
        }
      } else {
        ask(CancelRequest.ALL, folder, pollInterval);
        pause();
      }
    }
  }

  /**
   * Cancels a task or a call, and returns when it has ended. If the run is resting, this starts a
   * dispatcher to handle the request.
   */
  public static void part(
      CancelRequest request, RunFolder folder, HostEnvironment host, BooleanSupplier hasEnded) {
    DispatcherLiveness oversight = new DispatcherLiveness(folder, host);
    for (int pollInterval = 0; !hasEnded.getAsBoolean(); pollInterval++) {
      RunState state = oversight.look().state();
      if (state == RunState.STALLED) {
        throw new FlowException(
            "nothing is dispatching %s. Cancel all of it, or retry it first."
                .formatted(folder.id()));
      } else if (state != RunState.RUNNING) {
        return;
      }
      ask(request, folder, pollInterval);
      if (oversight.isAsleep()) {
        DispatcherLauncher.ifAsleep(folder, host, () -> {});
      }
      pause();
    }
  }

  public static void pause() {
    pause(POLL_INTERVAL);
  }

  public static void pause(Duration length) {
    try {
      Thread.sleep(length.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new FlowException("interrupted while waiting for the run.", e);
    }
  }

  // The request is repeated, because a retry that is just starting discards waiting requests.
  private static void ask(CancelRequest request, RunFolder folder, int pollInterval) {
    if (pollInterval % GLANCES_PER_REQUEST == 0) {
      request.publish(folder);
    }
  }
}
