package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.model.FirstExecutionId;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.value.BigEndian;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.Value;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A result as a row of the manifest's results or of a run's retained results.
 *
 * @param position see {@link ReuseScope#position}
 * @param metadata the telemetry, the reuse conditions, the origin, and a checksum of the whole row.
 *     Flow's first release wrote only the telemetry to this column, if there was any.
 */
@SuppressWarnings("ArrayRecordComponent") // Rows are never compared.
record ResultRow(Digest key, int position, Value value, long finished, byte @Nullable [] metadata) {
  static ResultRow of(int index, AttemptOutcome.Succeeded success) {
    int position = success.reuse().position(index);
    long finished = success.finished().toEpochMilli();
    FieldWriter fields = success.telemetry().writeTo(new FieldWriter());
    if (!success.conditions().isEmpty() || success.origin().isPresent()) {
      success.conditions().writeTo(fields).optional(success.origin(), FirstExecutionId::write);
    }
    return new ResultRow(
        success.key(),
        position,
        success.value(),
        finished,
        ChecksummedFields.bytesOf(
            fields, rowKeyBytes(success.key(), position, finished), success.value().bytes()));
  }

  /** Reads the columns {@code key, position, value, finished, notes}, in that order. */
  static ResultRow read(ResultSet row) throws SQLException {
    byte[] value = row.getBytes(3);
    return new ResultRow(
        Digest.fromBytes(row.getBytes(1)),
        row.getInt(2),
        Value.ofBytes(value == null ? new byte[0] : value),
        row.getLong(4),
        row.getBytes(5));
  }

  boolean hasChecksum() {
    return metadata != null && ChecksummedFields.hasChecksum(metadata);
  }

  /** Empty if the row is damaged. */
  Optional<AttemptOutcome.Succeeded> toSuccess(boolean executed) {
    if (metadata == null) {
      return Optional.of(
          toSuccess(executed, TelemetrySnapshot.NONE, ReuseConditions.NONE, Optional.empty()));
    }
    return ChecksummedFields.read(
        metadata,
        in ->
            toSuccess(
                executed,
                TelemetrySnapshot.read(in),
                hasChecksum() && in.hasMore() ? ReuseConditions.read(in) : ReuseConditions.NONE,
                hasChecksum() && in.hasMore()
                    ? in.optional(FirstExecutionId::read)
                    : Optional.empty()),
        rowKeyBytes(key, position, finished),
        value.bytes());
  }

  private AttemptOutcome.Succeeded toSuccess(
      boolean executed,
      TelemetrySnapshot telemetry,
      ReuseConditions conditions,
      Optional<FirstExecutionId> origin) {
    return new AttemptOutcome.Succeeded(
        key,
        value,
        ReuseScope.atPosition(position),
        executed,
        Instant.ofEpochMilli(finished),
        telemetry,
        conditions,
        FileProblemsAndWrites.NONE,
        origin,
        List.of());
  }

  private static byte[] rowKeyBytes(Digest key, int position, long finished) {
    byte[] bytes = Arrays.copyOf(key.toBytes(), Digest.BYTES + Integer.BYTES + Long.BYTES);
    BigEndian.putInt(bytes, Digest.BYTES, position);
    BigEndian.putLong(bytes, Digest.BYTES + Integer.BYTES, finished);
    return bytes;
  }
}
