package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import java.util.List;
import java.util.stream.IntStream;

/** Like {@link Squares}, but every call also gets a list of lines, and reads one of them. */
public class Broadcast {
  private static final int LINE_LENGTH = 1000;

  @Job
  List<Integer> prepare(int n) {
    return IntStream.range(0, n).boxed().toList();
  }

  @Job
  List<String> table(int lines) {
    return IntStream.range(0, lines).mapToObj(line -> "x".repeat(LINE_LENGTH)).toList();
  }

  @Array
  long square(@Result("prepare") int x, @Result("table") List<String> table) {
    return (long) x * x + table.get(x % table.size()).length() - LINE_LENGTH;
  }

  @Job
  long total(@Result("square") List<Long> squares) {
    return squares.stream().mapToLong(Long::longValue).sum();
  }
}
