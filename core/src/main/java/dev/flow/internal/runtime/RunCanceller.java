package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.Durations;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Cancels a run, a task or a call, from any process. */
public final class RunCanceller {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(50);
  private static final int POLLS_PER_REQUEST = 40;
  private static final Duration JOB_EXIT_TIMEOUT = Duration.ofMinutes(2);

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
        if (isRepeatDue(pollCount)) {
          CancelRequest.WHOLE_RUN.publish(folder);
        }
        pause();
      }
    }
  }

  /**
   * Cancels a task or a call, and returns when it has ended and its jobs are gone. If the run is
   * resting, this starts a dispatcher to handle the request.
   */
  public static void cancelTaskOrCall(
      CancelRequest request, RunFolder folder, HostEnvironment host, BooleanSupplier hasEnded) {
    DispatcherLiveness liveness = new DispatcherLiveness(folder, host);
    List<Path> published = new ArrayList<>();
    for (int pollCount = 0; !hasEnded.getAsBoolean(); pollCount++) {
      if (!isRunning(liveness, folder)) {
        return;
      }
      if (isRepeatDue(pollCount)) {
        published.add(request.publish(folder));
      }
      wakeIfResting(liveness, folder, host);
      pause();
    }
    long start = System.nanoTime();
    while (published.stream().anyMatch(Files::exists) && isRunning(liveness, folder)) {
      if (System.nanoTime() - start > JOB_EXIT_TIMEOUT.toNanos()) {
        throw new FlowException(
            "%s is cancelled, but its jobs are still there after %s. The dispatcher keeps cancelling them."
                .formatted(request.task().orElseThrow(), Durations.format(JOB_EXIT_TIMEOUT)));
      }
      wakeIfResting(liveness, folder, host);
      pause();
    }
  }

  private static boolean isRunning(DispatcherLiveness liveness, RunFolder folder) {
    RunState state = liveness.currentStatus().state();
    if (state == RunState.STALLED) {
      throw new FlowException(
          "nothing is dispatching %s. Cancel all of it, or retry it first.".formatted(folder.id()));
    }
    return state == RunState.RUNNING;
  }

  private static void wakeIfResting(
      DispatcherLiveness liveness, RunFolder folder, HostEnvironment host) {
    if (liveness.isRestingWithoutDispatcher()) {
      DispatcherLauncher.launchIfAbsent(folder, host, () -> {});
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
  private static boolean isRepeatDue(int pollCount) {
    return pollCount % POLLS_PER_REQUEST == 0;
  }
}
