package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import dev.flow.data.Label;
import java.util.List;
import java.util.stream.IntStream;

/** Sums the squares below a number, by joining each number with itself in another array. */
public class Joins {
  record Row(@Label int key) {}

  @Job
  List<Row> ascending(int n) {
    return IntStream.range(0, n).mapToObj(Row::new).toList();
  }

  /** The order is reversed, so the first call of the join needs the last partner. */
  @Job
  List<Row> descending(int n) {
    return IntStream.range(0, n).mapToObj(x -> new Row(n - 1 - x)).toList();
  }

  @Array
  long partner(@Result("descending") Row row) {
    return row.key();
  }

  @Array
  long square(
      @Result("ascending") Row row, @Result(value = "partner", joinBy = "key") long partner) {
    return row.key() * partner;
  }

  @Job
  long total(@Result("square") List<Long> squares) {
    return squares.stream().mapToLong(Long::longValue).sum();
  }
}
