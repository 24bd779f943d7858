package dev.flow.internal.model;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** How an attempt ended. */
public sealed interface AttemptOutcome extends CallOutcome {
  /**
   * The attempt returned a value.
   *
   * @param executed whether this run executed the task, rather than taking the result from the
   *     cache
   * @param finished when the task was executed, in whichever run
   * @param telemetry the telemetry that the call reported during that execution
   * @param origin present if the result was first made under another key, or at another time
   * @param freedFiles the files in the value that were already freed when this run looked it up
   */
  record Succeeded(
      Digest key,
      Value value,
      ReuseScope reuse,
      boolean executed,
      Instant finished,
      TelemetrySnapshot telemetry,
      ReuseConditions conditions,
      FileProblemsAndWrites fileProblemsAndWrites,
      Optional<FirstExecutionId> origin,
      List<String> freedFiles)
      implements AttemptOutcome {

    public Succeeded(
        Digest key, Value value, ReuseScope reuse, boolean executed, Instant finished) {
      this(
          key,
          value,
          reuse,
          executed,
          finished,
          TelemetrySnapshot.NONE,
          ReuseConditions.NONE,
          FileProblemsAndWrites.NONE);
    }

    public Succeeded(
        Digest key,
        Value value,
        ReuseScope reuse,
        boolean executed,
        Instant finished,
        TelemetrySnapshot telemetry,
        ReuseConditions conditions,
        FileProblemsAndWrites fileProblemsAndWrites) {
      this(
          key,
          value,
          reuse,
          executed,
          finished,
          telemetry,
          conditions,
          fileProblemsAndWrites,
          Optional.empty(),
          List.of());
    }

    public FirstExecutionId firstExecution() {
      return origin.orElseGet(() -> new FirstExecutionId(key, finished));
    }

    /** Identifies the execution that first made this result, in every run that reuses it. */
    public Digest executionId() {
      return firstExecution().id();
    }

    public Succeeded withKey(Digest other) {
      return new Succeeded(
          other,
          value,
          reuse,
          executed,
          finished,
          telemetry,
          conditions,
          fileProblemsAndWrites,
          Optional.of(firstExecution()),
          freedFiles);
    }

    public Succeeded withValue(Value other) {
      return new Succeeded(
          key,
          other,
          reuse,
          executed,
          finished,
          telemetry,
          conditions,
          fileProblemsAndWrites,
          origin,
          freedFiles);
    }

    public Succeeded withReuse(ReuseScope other) {
      return new Succeeded(
          key,
          value,
          other,
          executed,
          finished,
          telemetry,
          conditions,
          fileProblemsAndWrites,
          origin,
          freedFiles);
    }

    public Succeeded withTelemetry(TelemetrySnapshot other) {
      return new Succeeded(
          key,
          value,
          reuse,
          executed,
          finished,
          other,
          conditions,
          fileProblemsAndWrites,
          origin,
          freedFiles);
    }

    public Succeeded withConditions(ReuseConditions other) {
      return new Succeeded(
          key,
          value,
          reuse,
          executed,
          finished,
          telemetry,
          other,
          fileProblemsAndWrites,
          origin,
          freedFiles);
    }

    /** Adds to the software that the result was made with. */
    public Succeeded plusSoftware(ResultSoftwareAndCost more) {
      return more.isEmpty()
          ? this
          : withConditions(conditions.withSoftware(conditions.software().plus(more)));
    }

    public Succeeded withFileProblemsAndWrites(FileProblemsAndWrites other) {
      return new Succeeded(
          key, value, reuse, executed, finished, telemetry, conditions, other, origin, freedFiles);
    }

    public Succeeded withOrigin(Optional<FirstExecutionId> other) {
      return new Succeeded(
          key,
          value,
          reuse,
          executed,
          finished,
          telemetry,
          conditions,
          fileProblemsAndWrites,
          other,
          freedFiles);
    }

    public Succeeded withFreedFiles(List<String> other) {
      return new Succeeded(
          key,
          value,
          reuse,
          executed,
          finished,
          telemetry,
          conditions,
          fileProblemsAndWrites,
          origin,
          other);
    }

    @Override
    public State state() {
      return State.SUCCEEDED;
    }
  }

  /**
   * The attempt suspended its call, which continues later. This is never a call's final outcome.
   */
  record Deferred(Digest key, ResumeState origin, Continuation next) implements AttemptOutcome {
    @Override
    public State state() {
      return State.SUSPENDED;
    }
  }

  /**
   * The attempt failed.
   *
   * @param trace the user's own stack frames
   * @param thrown every class that the exception or one of its causes is an instance of
   */
  record Failed(Cause cause, String message, String trace, List<String> thrown)
      implements AttemptOutcome {
    public static Failed of(Cause cause, String message) {
      return new Failed(cause, message, "", List.of());
    }

    public Failed withMessage(String other) {
      return new Failed(cause, other, trace, thrown);
    }

    @Override
    public State state() {
      return State.FAILED;
    }
  }
}
