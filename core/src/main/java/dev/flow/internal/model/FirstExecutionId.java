package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.time.Instant;
import java.util.SplittableRandom;

/**
 * The execution that first made a result. The result keeps it when it moves to another key, and
 * when its freed files are made again, so that what was made from it stays valid.
 */
public record FirstExecutionId(Digest key, Instant finished) {

  public Digest id() {
    // The time is scrambled so that different sets of execution ids have different sums.
    long time = new SplittableRandom(finished.toEpochMilli() ^ key.low()).nextLong();
    return new Digest(key.high() ^ time, key.low());
  }

  public static void write(FieldWriter out, FirstExecutionId execution) {
    out.digest(execution.key).instant(execution.finished);
  }

  public static FirstExecutionId read(FieldReader in) {
    return new FirstExecutionId(in.digest(), in.instant());
  }
}
