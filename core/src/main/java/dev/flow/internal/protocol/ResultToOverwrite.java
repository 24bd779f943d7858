package dev.flow.internal.protocol;

import dev.flow.internal.files.RemadeFileReplacer;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.Value;
import java.util.Optional;

/** An earlier result of a call, whose files an attempt writes anew. */
public sealed interface ResultToOverwrite permits FreedResult, ResultToOverwrite.Deleted {

  Value value();

  /** Relates the attempt's outcome to the earlier result. */
  AttemptOutcome replaceFilesBy(AttemptOutcome outcome);

  /** A result with large files, of which the user has deleted some. */
  record Deleted(Value value) implements ResultToOverwrite {
    @Override
    public AttemptOutcome replaceFilesBy(AttemptOutcome outcome) {
      return outcome instanceof AttemptOutcome.Succeeded success
          ? success.withValue(
              RemadeFileReplacer.withIdentitiesOfEqualSamples(value, success.value()))
          : outcome;
    }
  }

  static void write(FieldWriter out, ResultToOverwrite result) {
    out.value(result.value())
        .optional(
            result instanceof FreedResult freed ? Optional.of(freed.execution()) : Optional.empty(),
            FirstExecutionId::write);
  }

  static ResultToOverwrite read(FieldReader in) {
    Value value = in.value();
    return in.optional(FirstExecutionId::read)
        .<ResultToOverwrite>map(execution -> new FreedResult(value, execution))
        .orElseGet(() -> new Deleted(value));
  }
}
