package dev.flow.internal.protocol;

import dev.flow.Cause;
import dev.flow.internal.files.RemadeFileReplacer;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.Optional;

/** An earlier result whose files were freed, and which an attempt is to make again. */
public record FreedResult(Value value, FirstExecutionId execution) implements ResultToOverwrite {

  public static FreedResult of(AttemptOutcome.Succeeded result) {
    return new FreedResult(result.value(), result.firstExecution());
  }

  /** Turns the outcome of that attempt into the earlier result, with the new files. */
  @Override
  public AttemptOutcome replaceFilesBy(AttemptOutcome outcome) {
    if (!(outcome instanceof AttemptOutcome.Succeeded success)) {
      return outcome;
    }
    return RemadeFileReplacer.merge(value, success.value())
        .<AttemptOutcome>map(merged -> success.withValue(merged).withOrigin(Optional.of(execution)))
        .orElseGet(
            () ->
                AttemptOutcome.Failed.of(
                    Cause.REJECTED,
                    "the %d file(s) that it returned do not match the %d that it first returned. To replace its result, submit with --force-tasks."
                        .formatted(
                            ValueTransforms.files(success.value()).size(),
                            ValueTransforms.files(value).size())));
  }
}
