package dev.flow.internal.store.db;

import dev.flow.internal.label.Labels;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The labels of a fixed range of one task's calls, which share a database row. */
final class LabelBlock {
  static final int SIZE = 256;

  // Null for a call that has no entry.
  private final @Nullable Labels[] calls = new Labels[SIZE];

  /** Labels only name calls, so a damaged block reads as an empty one. */
  static LabelBlock read(byte[] bytes) {
    return ChecksummedFields.read(
            bytes,
            in -> {
              LabelBlock block = new LabelBlock();
              List<String> names = in.list(FieldReader::text);
              for (int i = 0; i < SIZE; i++) {
                block.calls[i] = in.flag() ? Labels.readValues(names, in) : null;
              }
              return block;
            })
        .orElseGet(LabelBlock::new);
  }

  byte[] toBytes() {
    // All the calls of a task have the same names.
    List<String> names =
        Arrays.stream(calls)
            .filter(Objects::nonNull)
            .findFirst()
            .map(Labels::names)
            .orElse(List.of());
    FieldWriter out = new FieldWriter().list(names, FieldWriter::text);
    for (Labels labels : calls) {
      out.flag(labels != null);
      if (labels != null) {
        labels.writeValues(out);
      }
    }
    return ChecksummedFields.bytesOf(out);
  }

  Labels get(int index) {
    Labels labels = calls[index % SIZE];
    return labels == null ? Labels.NONE : labels;
  }

  void set(int index, Labels labels) {
    calls[index % SIZE] = labels.names().isEmpty() ? null : labels;
  }
}
