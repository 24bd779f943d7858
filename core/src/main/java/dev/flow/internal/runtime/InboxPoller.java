package dev.flow.internal.runtime;

import dev.flow.internal.engine.Dispatcher;
import dev.flow.internal.engine.ExternalChildren;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A dispatcher's side of its run's {@link ExternalInbox}. */
final class InboxPoller implements ExternalChildren, AutoCloseable {
  private final ExternalInbox inbox;
  private final ChildRunSupervisor runs;

  InboxPoller(RunFolder folder, Plan plan, HostEnvironment host) {
    this.inbox = new ExternalInbox(folder);
    this.runs = new ChildRunSupervisor(folder, plan, host);
  }

  /**
   * What was dismissed or has failed before a retry is asked again. A pending call has a new token
   * for that.
   */
  @Override
  public Optional<CallOutcome> open(Digest id, ChildSpec.Kind kind, boolean isNew) {
    if (isNew && kind != ChildSpec.Kind.PENDING) {
      inbox.reopen(id);
    }
    Optional<CallOutcome> settled = inbox.settlementOf(id);
    if (kind == ChildSpec.Kind.RUN && settled.isEmpty()) {
      runs.add(id, isNew);
    }
    return settled;
  }

  @Override
  public CallOutcome close(Digest id, CallOutcome outcome) {
    runs.cancel(id);
    return inbox.settle(id, outcome) ? outcome : inbox.settlementOf(id).orElse(outcome);
  }

  /**
   * Tells a dispatcher what has come in, and returns the step that clears it away once that is
   * committed.
   */
  Runnable serve(Dispatcher dispatcher) {
    runs.requireWorking();
    List<ExternalInbox.Notice> served = new ArrayList<>();
    for (ExternalInbox.Notice notice : inbox.notices()) {
      // A shared file system may show the notice before what it is about.
      Optional<CallOutcome> outcome =
          notice.isHeartbeat() ? Optional.empty() : inbox.settlementOf(notice.id());
      outcome.ifPresent(settled -> dispatcher.settle(notice.id(), settled));
      if (notice.isHeartbeat()) {
        dispatcher.beat(notice.id());
      }
      if (notice.isHeartbeat() || outcome.isPresent()) {
        served.add(notice);
      }
    }
    return () -> served.forEach(inbox::remove);
  }

  /** Returns when the child runs that were cancelled are gone. The others go on. */
  @Override
  public void close() {
    runs.close();
  }
}
