package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.value.Documents;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.time.Duration;
import java.util.List;

/** How the records that exist once for each call are packed, in frames and in the database. */
public final class Fields {
  // Stored by their positions here.

  private static final List<State> OUTCOMES =
      List.of(State.SUCCEEDED, State.FAILED, State.SKIPPED, State.CANCELLED, State.SUSPENDED);

  private Fields() {}

  public static FieldWriter write(FieldWriter out, AttemptId id) {
    return out.text(id.task()).number(id.index()).number(id.number());
  }

  public static FieldWriter write(FieldWriter out, Outcome outcome) {
    out.number(OUTCOMES.indexOf(outcome.state()));
    if (outcome instanceof Ending.Succeeded success) {
      out.digest(success.key())
          .value(success.value())
          .constant(success.reuse())
          .flag(success.executed())
          .instant(success.finished());
      success.notes().writeTo(out);
    } else if (outcome instanceof Ending.Failed failure) {
      out.value(Documents.write(Ending.Failed.class, failure));
    } else if (outcome instanceof Ending.Deferred deferred) {
      out.value(Documents.write(Ending.Deferred.class, deferred));
    }
    return out;
  }

  public static FieldWriter write(FieldWriter out, Usage usage) {
    return out.number(usage.wall().toMillis())
        .number(usage.cpu().toMillis())
        .number(usage.peakBytes());
  }

  /** Whether an outcome has parts that {@link #write} leaves to {@link #writeAdditions}. */
  public static boolean hasAdditions(Outcome outcome) {
    return outcome instanceof Ending.Succeeded success
        && !(success.conditions().isEmpty() && success.findings().isEmpty());
  }

  /** The parts that the first release does not know. They go where it has stopped reading. */
  public static void writeAdditions(FieldWriter out, Outcome outcome) {
    Ending.Succeeded success = (Ending.Succeeded) outcome;
    success.findings().writeTo(success.conditions().writeTo(out));
  }

  public static Ending.Succeeded withAdditions(FieldReader in, Outcome outcome) {
    return ((Ending.Succeeded) outcome)
        .withConditions(Conditions.read(in))
        .withFindings(FileFindings.read(in));
  }

  public static Usage usage(FieldReader in) {
    return new Usage(Duration.ofMillis(in.number()), Duration.ofMillis(in.number()), in.number());
  }

  public static AttemptId attemptId(FieldReader in) {
    return new AttemptId(in.text(), in.count(), in.count());
  }

  public static Outcome outcome(FieldReader in) {
    State state = OUTCOMES.get(in.count());
    return switch (state) {
      case SUCCEEDED ->
          new Ending.Succeeded(
              in.digest(),
              in.value(),
              in.constant(Reuse.class),
              in.flag(),
              in.instant(),
              Notes.read(in),
              Conditions.NONE,
              FileFindings.NONE);
      case FAILED -> Stored.document(Ending.Failed.class, in.value());
      case SUSPENDED -> Stored.document(Ending.Deferred.class, in.value());
      default -> new Outcome.Stopped(state);
    };
  }
}
