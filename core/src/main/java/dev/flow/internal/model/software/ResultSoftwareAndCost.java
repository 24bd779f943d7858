package dev.flow.internal.model.software;

import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a result remembers of the software that made it.
 *
 * @param records the ids of the {@link SoftwareRecord}s of the call and its children, in order
 * @param coreTime the call's duration times its processors, which running it again would cost
 */
public record ResultSoftwareAndCost(List<Digest> records, Duration coreTime, Duration wallTime) {
  /** The software of other calls, whose time does not count. */
  public static ResultSoftwareAndCost of(List<Digest> records) {
    return new ResultSoftwareAndCost(records, Duration.ZERO, Duration.ZERO);
  }

  public static final ResultSoftwareAndCost NONE = of(List.of());

  public boolean isEmpty() {
    return records.isEmpty();
  }

  public ResultSoftwareAndCost plus(ResultSoftwareAndCost other) {
    return other.isEmpty()
        ? this
        : new ResultSoftwareAndCost(
            Stream.concat(records.stream(), other.records.stream()).distinct().sorted().toList(),
            coreTime.plus(other.coreTime),
            Collections.max(List.of(wallTime, other.wallTime)));
  }

  /** Tells results of one key apart that were made with different software. */
  public Digest id() {
    return records.stream().reduce(Digest.ZERO, Digest::plus);
  }

  public FieldWriter writeTo(FieldWriter out) {
    return out.list(records, FieldWriter::digest).duration(coreTime).duration(wallTime);
  }

  public static ResultSoftwareAndCost read(FieldReader in) {
    return new ResultSoftwareAndCost(in.list(FieldReader::digest), in.duration(), in.duration());
  }
}
