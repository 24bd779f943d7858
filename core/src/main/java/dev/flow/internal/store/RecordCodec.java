package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.RecordSerializer;
import java.time.Duration;
import java.util.List;

/**
 * Encodes and decodes attempt ids, outcomes and resource usage, for the frames that workers write
 * and for the database.
 */
public final class RecordCodec {
  // An outcome's state is stored as its position in this list.

  private static final List<State> OUTCOME_STATES =
      List.of(State.SUCCEEDED, State.FAILED, State.SKIPPED, State.CANCELLED, State.SUSPENDED);

  private RecordCodec() {}

  public static FieldWriter write(FieldWriter out, AttemptId id) {
    return out.text(id.task()).number(id.index()).number(id.number());
  }

  public static FieldWriter write(FieldWriter out, CallOutcome outcome) {
    out.number(OUTCOME_STATES.indexOf(outcome.state()));
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      out.digest(success.key())
          .value(success.value())
          .enumConstant(success.reuse())
          .flag(success.executed())
          .instant(success.finished());
      success.telemetry().writeTo(out);
    } else if (outcome instanceof AttemptOutcome.Failed failure) {
      out.value(RecordSerializer.write(AttemptOutcome.Failed.class, failure));
    } else if (outcome instanceof AttemptOutcome.Deferred deferred) {
      out.value(RecordSerializer.write(AttemptOutcome.Deferred.class, deferred));
    }
    return out;
  }

  public static FieldWriter write(FieldWriter out, ResourceUsage usage) {
    return out.number(usage.wall().toMillis())
        .number(usage.cpu().toMillis())
        .number(usage.peakBytes());
  }

  /** Whether an outcome has parts that {@link #write} leaves to {@link #writeExtensionFields}. */
  public static boolean hasExtensionFields(CallOutcome outcome) {
    return outcome instanceof AttemptOutcome.Succeeded success
        && !(success.conditions().isEmpty()
            && success.fileProblemsAndWrites().isEmpty()
            && success.origin().isEmpty()
            && success.freedFiles().isEmpty());
  }

  /**
   * Writes the parts of a success that Flow's first release does not know. They must come after
   * everything that the first release reads.
   */
  public static void writeExtensionFields(FieldWriter out, CallOutcome outcome) {
    AttemptOutcome.Succeeded success = (AttemptOutcome.Succeeded) outcome;
    success
        .fileProblemsAndWrites()
        .writeTo(success.conditions().writeTo(out))
        .optional(success.origin(), FirstExecutionId::write)
        .list(success.freedFiles(), FieldWriter::text);
  }

  public static AttemptOutcome.Succeeded readExtensionFields(FieldReader in, CallOutcome outcome) {
    return ((AttemptOutcome.Succeeded) outcome)
        .withConditions(ReuseConditions.read(in))
        .withFileProblemsAndWrites(FileProblemsAndWrites.read(in))
        .withOrigin(in.optional(FirstExecutionId::read))
        .withFreedFiles(in.list(FieldReader::text));
  }

  public static ResourceUsage readUsage(FieldReader in) {
    return new ResourceUsage(
        Duration.ofMillis(in.number()), Duration.ofMillis(in.number()), in.number());
  }

  public static AttemptId readAttemptId(FieldReader in) {
    return new AttemptId(in.text(), in.count(), in.count());
  }

  public static CallOutcome readOutcome(FieldReader in) {
    State state = OUTCOME_STATES.get(in.count());
    return switch (state) {
      case SUCCEEDED ->
          new AttemptOutcome.Succeeded(
              in.digest(),
              in.value(),
              in.enumConstant(ReuseScope.class),
              in.flag(),
              in.instant(),
              TelemetrySnapshot.read(in),
              ReuseConditions.NONE,
              FileProblemsAndWrites.NONE);
      case FAILED -> StoredFormats.readRecord(AttemptOutcome.Failed.class, in.value());
      case SUSPENDED -> StoredFormats.readRecord(AttemptOutcome.Deferred.class, in.value());
      default -> new CallOutcome.Stopped(state);
    };
  }
}
