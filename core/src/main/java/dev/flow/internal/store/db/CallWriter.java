package dev.flow.internal.store.db;

import dev.flow.internal.model.CallRecord;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;

/** Buffers ended calls, so that consecutive calls can be written as one {@link CallSegment}. */
final class CallWriter {
  // Small, because each garbage collection copies what is buffered.
  private static final int MAX_BUFFERED_BYTES = 1 << 19;

  private final Map<String, NavigableMap<Integer, CallRecord>> unwritten = new HashMap<>();
  private long bufferedBytes;

  void add(CallRecord call) {
    unwritten.computeIfAbsent(call.task(), first -> new TreeMap<>()).put(call.index(), call);
    bufferedBytes += call.estimatedBytes();
  }

  Optional<CallRecord> find(String task, int index) {
    Map<Integer, CallRecord> calls = unwritten.get(task);
    return Optional.ofNullable(calls == null ? null : calls.get(index));
  }

  boolean isFull() {
    return bufferedBytes > MAX_BUFFERED_BYTES;
  }

  boolean isEmpty() {
    return unwritten.isEmpty();
  }

  void writeTo(SqlConnection sql) {
    unwritten.forEach(
        (task, calls) -> {
          for (CallSegment segment : CallSegment.split(calls.values())) {
            sql.update(
                "INSERT INTO segment VALUES (?, ?, ?, ?, ?)",
                task,
                segment.firstIndex(),
                segment.lastIndex(),
                segment.isFailure(),
                segment.toBytes());
          }
        });
    clear();
  }

  void clear() {
    unwritten.clear();
    bufferedBytes = 0;
  }
}
