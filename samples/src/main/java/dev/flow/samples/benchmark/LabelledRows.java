package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import dev.flow.data.Label;
import java.util.List;
import java.util.stream.IntStream;

/** Sums the squares below a number, with one call for each, which has three declared labels. */
public class LabelledRows {
  record Row(@Label String patient, @Label String sample, @Label int lane, int x) {}

  @Job
  List<Row> prepare(int n) {
    return IntStream.range(0, n)
        .mapToObj(x -> new Row("P" + x / 8, "S" + x / 4, x % 4, x))
        .toList();
  }

  @Array
  long square(@Result("prepare") Row row) {
    return (long) row.x() * row.x();
  }

  @Job
  long total(@Result("square") List<Long> squares) {
    return squares.stream().mapToLong(Long::longValue).sum();
  }
}
