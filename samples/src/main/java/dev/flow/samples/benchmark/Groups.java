package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import dev.flow.data.Label;
import java.util.List;
import java.util.stream.IntStream;

/** Sums the squares below a number in groups of ten, whose members lie far apart. */
public class Groups {
  private static final int GROUP_SIZE = 10;

  record Row(@Label int key, int x) {}

  /** The keys are interleaved, so no group is complete before the last tenth of the rows. */
  @Job
  List<Row> prepare(int n) {
    int groups = Math.max(1, n / GROUP_SIZE);
    return IntStream.range(0, n).mapToObj(x -> new Row(x % groups, x)).toList();
  }

  @Array
  long square(@Result("prepare") Row row) {
    return (long) row.x() * row.x();
  }

  @Array
  long subtotal(@Result(value = "square", groupBy = "key") List<Long> squares) {
    return squares.stream().mapToLong(Long::longValue).sum();
  }

  @Job
  long total(@Result("subtotal") List<Long> subtotals) {
    return subtotals.stream().mapToLong(Long::longValue).sum();
  }
}
