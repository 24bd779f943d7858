package dev.flow.samples.benchmark;

import dev.flow.Call;
import dev.flow.Context;
import dev.flow.Job;
import dev.flow.OnDemand;
import java.util.List;
import java.util.stream.IntStream;

/** Sums the same squares as {@link Squares}, with calls that one task makes while it runs. */
public class ChildCalls {
  @Job
  long total(int n, Context ctx) {
    List<Call<Long>> squares =
        IntStream.range(0, n).mapToObj(x -> ctx.submit(ChildCallsTasks.square(x))).toList();
    return squares.stream().mapToLong(Call::get).sum();
  }

  @OnDemand
  long square(int x) {
    return (long) x * x;
  }
}
