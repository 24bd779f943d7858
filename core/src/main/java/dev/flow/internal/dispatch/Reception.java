package dev.flow.internal.dispatch;

import dev.flow.internal.store.Desk;
import dev.flow.internal.store.Errand;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A dispatcher's side of its run's {@link Desk}. */
final class Reception implements Outside, AutoCloseable {
  private final Desk desk;
  private final ChildRuns runs;

  Reception(RunFolder folder, Plan plan, Site site) {
    this.desk = new Desk(folder);
    this.runs = new ChildRuns(folder, plan, site);
  }

  /**
   * What was dismissed or has failed before a retry is asked again. A pending call has a new token
   * for that.
   */
  @Override
  public Optional<Outcome> open(Digest id, Errand.Kind kind, boolean isNew) {
    if (isNew && kind != Errand.Kind.PENDING) {
      desk.reopen(id);
    }
    Optional<Outcome> settled = desk.settlementOf(id);
    if (kind == Errand.Kind.RUN && settled.isEmpty()) {
      runs.add(id, isNew);
    }
    return settled;
  }

  @Override
  public Outcome close(Digest id, Outcome outcome) {
    runs.cancel(id);
    return desk.settle(id, outcome) ? outcome : desk.settlementOf(id).orElse(outcome);
  }

  /**
   * Tells a dispatcher what has come in, and returns the step that clears it away once that is
   * committed.
   */
  Runnable serve(Dispatcher dispatcher) {
    runs.requireWorking();
    List<Desk.Notice> served = new ArrayList<>();
    for (Desk.Notice notice : desk.notices()) {
      // A shared file system may show the notice before what it is about.
      Optional<Outcome> outcome =
          notice.isHeartbeat() ? Optional.empty() : desk.settlementOf(notice.id());
      outcome.ifPresent(settled -> dispatcher.settle(notice.id(), settled));
      if (notice.isHeartbeat()) {
        dispatcher.beat(notice.id());
      }
      if (notice.isHeartbeat() || outcome.isPresent()) {
        served.add(notice);
      }
    }
    return () -> served.forEach(desk::remove);
  }

  /** Returns when the child runs that were cancelled are gone. The others go on. */
  @Override
  public void close() {
    runs.close();
  }
}
