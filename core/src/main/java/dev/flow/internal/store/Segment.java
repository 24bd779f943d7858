package dev.flow.internal.store;

import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/**
 * Calls of one task with consecutive indices, which share a row. A row costs far more to write than
 * a short call does to run. A failed call has a row to itself, so that failures can be looked up.
 */
record Segment(List<CallRecord> calls) {
  static final int MOST_CALLS = 1024;
  static final int USUAL_BYTES = 64 << 10;

  /** Cuts calls of one task, in index order, into segments. */
  static List<Segment> cut(Collection<CallRecord> calls) {
    List<Segment> segments = new ArrayList<>();
    List<CallRecord> open = new ArrayList<>();
    long bytes = 0;
    for (CallRecord call : calls) {
      bytes += call.size();
      if (!open.isEmpty()
          && (open.size() == MOST_CALLS
              || bytes > USUAL_BYTES
              || !mayFollow(open.get(open.size() - 1), call))) {
        segments.add(new Segment(open));
        open = new ArrayList<>();
        bytes = call.size();
      }
      open.add(call);
    }
    if (!open.isEmpty()) {
      segments.add(new Segment(open));
    }
    return segments;
  }

  private static boolean mayFollow(CallRecord last, CallRecord call) {
    return call.index() == last.index() + 1 && !isFailed(last) && !isFailed(call);
  }

  private static boolean isFailed(CallRecord call) {
    return call.outcome() instanceof Ending.Failed;
  }

  static Segment read(String task, int first, byte[] bytes) {
    FieldReader in = new FieldReader(bytes, 0);
    CallRecord[] calls = new CallRecord[in.count()];
    for (int i = 0; i < calls.length; i++) {
      calls[i] =
          new CallRecord(
              task,
              first + i,
              in.values(),
              in.optional(FieldReader::text),
              in.count(),
              Fields.outcome(in));
    }
    return new Segment(Arrays.asList(calls));
  }

  byte[] toBytes() {
    FieldWriter out = new FieldWriter().number(calls.size());
    for (CallRecord call : calls) {
      out.values(call.fanned()).optional(call.reason(), FieldWriter::text).number(call.attempts());
      Fields.write(out, call.outcome());
    }
    return out.toBytes();
  }

  int first() {
    return calls.get(0).index();
  }

  int last() {
    return first() + calls.size() - 1;
  }

  boolean isFailure() {
    return isFailed(calls.get(0));
  }

  Optional<CallRecord> find(int index) {
    int position = index - first();
    return position >= 0 && position < calls.size()
        ? Optional.of(calls.get(position))
        : Optional.empty();
  }
}
