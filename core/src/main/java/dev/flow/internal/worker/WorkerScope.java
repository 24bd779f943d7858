package dev.flow.internal.worker;

import dev.flow.FlowException;
import dev.flow.internal.cache.DigestMemory;
import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.settings.Limits;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueWriter;
import dev.flow.spi.ValueType;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What all the attempts in one worker share. */
record WorkerScope(
    Assignment assignment,
    Seat seat,
    Reporter reporter,
    Line line,
    Callees callees,
    Once once,
    FileStamps stamps,
    ValueWriter writer) {
  WorkerScope(Assignment assignment, Seat seat, Reporter reporter, Line line, Callees callees) {
    this(
        assignment,
        seat,
        reporter,
        line,
        callees,
        new Once(),
        new FileStamps(assignment.files(), DigestMemory.temporary()),
        new ValueWriter(assignment.limits().valueSize().bytes(), assignment.limits().valueDepth()));
  }

  /** A value is past a limit of the run. */
  static final class Excess extends FlowException {
    private static final long serialVersionUID = 1;

    private Excess(String message) {
      super(message);
    }
  }

  RunFolder folder() {
    return assignment.folder();
  }

  /**
   * Takes an object that generated code has declared with this type, and the words for it in a
   * complaint.
   */
  @SuppressWarnings("unchecked")
  Value write(ValueType<?> type, @Nullable Object value, Supplier<String> what) {
    try {
      return writer.write((ValueType<Object>) type, value);
    } catch (ValueWriter.TooLarge e) {
      Limits limits = assignment.limits();
      throw new Excess(e.isTooDeep() ? limits.tooDeep(what.get()) : limits.tooLarge(what.get()));
    }
  }
}
