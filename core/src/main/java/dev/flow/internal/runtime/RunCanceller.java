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
  private static final int POLLS_PER_REQUEST = 40;

  private RunCanceller() {}

  /** Cancels the whole run, and returns when it has no process and no job left. */
  public static void cancelRun(RunFolder folder, HostEnvironment host) {
    for (int pollCount = 0; RunReader.readEntry(folder).state() == RunState.RUNNING; pollCount++) {
      Optional<Lease> taken = Lease.acquire(folder);
      if (taken.isPresent()) {
        try (Lease lease = taken.get()) {
          DispatcherSession.cancelStalled(folder, lease, host);
        }
      } else {
        publishPeriodically(CancelRequest.WHOLE_RUN, folder, pollCount);
        pause();
      }
    }
  }

  /**
   * Cancels a task or a call, and returns when it has ended. If the run is resting, this starts a
   * dispatcher to handle the request.
   */
  public static void cancelTaskOrCall(
      CancelRequest request, RunFolder folder, HostEnvironment host, BooleanSupplier hasEnded) {
    DispatcherLiveness liveness = new DispatcherLiveness(folder, host);
    for (int pollCount = 0; !hasEnded.getAsBoolean(); pollCount++) {
      RunState state = liveness.currentStatus().state();
      if (state == RunState.STALLED) {
        throw new FlowException(
            "nothing is dispatching %s. Cancel all of it, or retry it first."
                .formatted(folder.id()));
      } else if (state != RunState.RUNNING) {
        return;
      }
      publishPeriodically(request, folder, pollCount);
      if (liveness.isRestingWithoutDispatcher()) {
        DispatcherLauncher.launchIfAbsent(folder, host, () -> {});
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
  private static void publishPeriodically(CancelRequest request, RunFolder folder, int pollCount) {
    if (pollCount % POLLS_PER_REQUEST == 0) {
      request.publish(folder);
    }
  }
}
