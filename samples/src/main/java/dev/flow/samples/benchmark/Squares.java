package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import java.util.List;
import java.util.stream.IntStream;

/** Sums the squares below a number, with one call for each. */
public class Squares {
  @Job
  List<Integer> prepare(int n) {
    return IntStream.range(0, n).boxed().toList();
  }

  @Array
  long square(@Result("prepare") int x) {
    return (long) x * x;
  }

  @Job
  long total(@Result("square") List<Long> squares) {
    return squares.stream().mapToLong(Long::longValue).sum();
  }
}
