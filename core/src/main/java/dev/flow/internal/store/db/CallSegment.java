package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.store.RecordCodec;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/**
 * Ended calls of one task, with consecutive indices, that are stored in one database row. Writing a
 * row costs far more than running a short call.
 *
 * <p>Example: at a commit, calls 0 to 7 have succeeded, except that 3 has failed and 6 is still
 * running. Four segments are written: [0, 1, 2], [3], [4, 5] and [7]. A failed call has a row to
 * itself, so that failures can be looked up. Call 6 gets a new row when it ends, since a segment
 * never grows.
 *
 * <p>A segment holds at most 1,024 calls, and about 64 KiB unless a single call is larger.
 */
record CallSegment(List<CallRecord> calls) {
  static final int MAX_CALLS = 1024;
  static final int TARGET_BYTES = 64 << 10;

  /** Splits calls of one task, given in index order, into segments. */
  static List<CallSegment> split(Collection<CallRecord> calls) {
    List<CallSegment> segments = new ArrayList<>();
    List<CallRecord> current = new ArrayList<>();
    long bytes = 0;
    for (CallRecord call : calls) {
      bytes += call.estimatedBytes();
      if (!current.isEmpty()
          && (current.size() == MAX_CALLS
              || bytes > TARGET_BYTES
              || !canShareSegment(current.get(current.size() - 1), call))) {
        segments.add(new CallSegment(current));
        current = new ArrayList<>();
        bytes = call.estimatedBytes();
      }
      current.add(call);
    }
    if (!current.isEmpty()) {
      segments.add(new CallSegment(current));
    }
    return segments;
  }

  private static boolean canShareSegment(CallRecord last, CallRecord call) {
    return call.index() == last.index() + 1 && !isFailed(last) && !isFailed(call);
  }

  private static boolean isFailed(CallRecord call) {
    return call.outcome() instanceof AttemptOutcome.Failed;
  }

  /** Decodes a segment, or returns empty if it is damaged. */
  static Optional<CallSegment> read(String task, int firstIndex, byte[] bytes) {
    boolean mayHaveExtensionFields = ChecksummedFields.hasChecksum(bytes);
    return ChecksummedFields.read(
        bytes,
        in -> {
          List<CallRecord> calls = new ArrayList<>();
          for (int count = in.count(); calls.size() < count; ) {
            calls.add(
                new CallRecord(
                    task,
                    firstIndex + calls.size(),
                    in.values(),
                    in.optional(FieldReader::text),
                    in.count(),
                    RecordCodec.readOutcome(in)));
          }
          while (mayHaveExtensionFields && in.hasMore()) {
            int position = in.count();
            CallRecord call = calls.get(position);
            calls.set(
                position, call.withOutcome(RecordCodec.readExtensionFields(in, call.outcome())));
          }
          return new CallSegment(calls);
        },
        rowKeyBytes(task, firstIndex));
  }

  byte[] toBytes() {
    FieldWriter out = new FieldWriter().number(calls.size());
    for (CallRecord call : calls) {
      out.values(call.fanned()).optional(call.reason(), FieldWriter::text).number(call.attempts());
      RecordCodec.write(out, call.outcome());
    }
    for (int position = 0; position < calls.size(); position++) {
      if (RecordCodec.hasExtensionFields(calls.get(position).outcome())) {
        RecordCodec.writeExtensionFields(out.number(position), calls.get(position).outcome());
      }
    }
    return ChecksummedFields.bytesOf(out, rowKeyBytes(calls.get(0).task(), firstIndex()));
  }

  private static byte[] rowKeyBytes(String task, int firstIndex) {
    return new FieldWriter().text(task).number(firstIndex).toBytes();
  }

  int firstIndex() {
    return calls.get(0).index();
  }

  int lastIndex() {
    return firstIndex() + calls.size() - 1;
  }

  boolean isFailure() {
    return isFailed(calls.get(0));
  }

  Optional<CallRecord> find(int index) {
    int position = index - firstIndex();
    return position >= 0 && position < calls.size()
        ? Optional.of(calls.get(position))
        : Optional.empty();
  }
}
