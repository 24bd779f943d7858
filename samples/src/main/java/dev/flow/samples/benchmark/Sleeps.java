package dev.flow.samples.benchmark;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Result;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Measures how busy the workers stay when a range of consecutive calls in an array sleep. */
public class Sleeps {
  private static final int SLEEP_MILLIS = 100;

  record Span(long worker, long startMicros, long endMicros) {}

  /**
   * The number of calls, and how busy they kept the workers.
   *
   * @param busy the share of the workers' time, from the end of start-up to the end of the last
   *     call, that they spent in calls
   */
  record Load(int total, double busy) {}

  @Job
  List<Integer> prepare(int n) {
    return IntStream.range(0, n).boxed().toList();
  }

  @Array
  Span sleep(@Result("prepare") int x, int firstSlow, int slow) throws InterruptedException {
    long start = nowMicros();
    if (x >= firstSlow && x < firstSlow + slow) {
      Thread.sleep(SLEEP_MILLIS);
    }
    return new Span(ProcessHandle.current().pid(), start, nowMicros());
  }

  /**
   * Start-up lasts until the last worker has begun its first call. One that never does counts as
   * idle.
   */
  @Job
  Load total(@Result("sleep") List<Span> spans, int expectedWorkers) {
    Map<Long, Long> firstStarts =
        spans.stream().collect(Collectors.toMap(Span::worker, Span::startMicros, Math::min));
    long from = Collections.max(firstStarts.values());
    long to = spans.stream().mapToLong(Span::endMicros).max().orElseThrow();
    long busy =
        spans.stream()
            .mapToLong(span -> Math.max(0, span.endMicros() - Math.max(from, span.startMicros())))
            .sum();
    return new Load(spans.size(), (double) busy / (double) (expectedWorkers * (to - from)));
  }

  private static long nowMicros() {
    return ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now());
  }
}
