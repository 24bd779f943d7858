package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import java.util.List;
import java.util.stream.IntStream;

/** Makes the same calls as {@link LabelledRows}, without labels. */
public class UnlabelledRows {
  record Row(String patient, String sample, int lane, int x) {}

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
