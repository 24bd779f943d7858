package dev.flow.internal.runtime;

import dev.flow.internal.engine.Dispatcher;
import dev.flow.internal.engine.children.ExternalChildren;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Passes the outcomes and heartbeats in a run's {@link ExternalInbox} to its dispatcher, and starts
 * its child runs.
 */
final class InboxPoller implements ExternalChildren, AutoCloseable {
  private final ExternalInbox inbox;
  private final ChildRunSupervisor childRuns;

  InboxPoller(RunFolder folder, Plan plan, HostEnvironment host) {
    this.inbox = new ExternalInbox(folder);
    this.childRuns = new ChildRunSupervisor(folder, plan, host);
  }

  /**
   * Starts waiting for an external child. A question or child run that was dismissed or failed
   * before a retry is reopened. A pending call is not, because it gets a new token instead.
   */
  @Override
  public Optional<CallOutcome> open(Digest id, ChildSpec.Kind kind, boolean isNew) {
    if (isNew && kind != ChildSpec.Kind.PENDING) {
      inbox.clearUnsuccessfulOutcome(id);
    }
    Optional<CallOutcome> storedOutcome = inbox.outcomeOf(id);
    if (kind == ChildSpec.Kind.RUN && storedOutcome.isEmpty()) {
      childRuns.add(id, isNew);
    }
    return storedOutcome;
  }

  @Override
  public CallOutcome close(Digest id, CallOutcome outcome) {
    childRuns.cancel(id);
    return inbox.complete(id, outcome) ? outcome : inbox.outcomeOf(id).orElse(outcome);
  }

  /**
   * Passes new outcomes and heartbeats to the dispatcher. Returns a step that deletes their
   * notices, to be run after the next commit.
   */
  Runnable poll(Dispatcher dispatcher) {
    childRuns.throwIfThreadFailed();
    List<ExternalInbox.Notification> handled = new ArrayList<>();
    for (ExternalInbox.Notification notice : inbox.notifications()) {
      // A shared file system may show the notice before the outcome file.
      Optional<CallOutcome> outcome =
          notice.isHeartbeat() ? Optional.empty() : inbox.outcomeOf(notice.id());
      outcome.ifPresent(
          storedOutcome -> dispatcher.completeExternalChild(notice.id(), storedOutcome));
      if (notice.isHeartbeat()) {
        dispatcher.recordHeartbeat(notice.id());
      }
      if (notice.isHeartbeat() || outcome.isPresent()) {
        handled.add(notice);
      }
    }
    return () -> handled.forEach(inbox::removeNotification);
  }

  /** Waits until the cancelled child runs have stopped. Other child runs keep running. */
  @Override
  public void close() {
    childRuns.close();
  }
}
