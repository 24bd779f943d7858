package dev.flow.internal.settings;

import dev.flow.spi.Graph;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Where the dispatcher of a run on a cluster lives.
 *
 * @param executor the scheduler of its jobs
 * @param takeover how long a run may go without a dispatcher before a job is due to take over
 * @param idle how long a job goes on dispatching a run in which nothing happens
 * @param resources of one of its jobs
 */
public record DispatchOptions(
    Mode mode, ExecutorKind executor, Duration takeover, Duration idle, Resources resources) {
  static final String PREFIX = "dispatch.";
  private static final Duration SHORTEST_LIFE = Duration.ofSeconds(5);
  private static final Key<Mode> MODE = Key.choice("mode", Mode.class);
  private static final Key<Duration> TAKEOVER = new Key<>("takeover", Durations::parsePositive);
  private static final Key<Duration> IDLE = new Key<>("idle", Durations::parsePositive);
  private static final Key<TimeLimit> TIME = new Key<>("time", DispatchOptions::parseTime);
  static final List<Key<?>> KEYS =
      List.of(
          MODE,
          TAKEOVER,
          IDLE,
          TIME,
          TaskOptions.CPUS,
          TaskOptions.MEM,
          TaskOptions.QUEUE,
          TaskOptions.ACCOUNT,
          TaskOptions.QOS,
          TaskOptions.REQUIRES);
  private static final Map<String, String> BUILT_IN =
      Map.of("mode", "auto", "takeover", "5m", "idle", "2m", "time", "30m", "mem", "1G");
  // A cluster may refuse every job that lacks one of these.
  private static final List<Key<?>> FROM_DEFAULTS =
      List.of(TaskOptions.QUEUE, TaskOptions.ACCOUNT, TaskOptions.QOS);

  /** What dispatches. */
  public enum Mode {
    /** A process on the submit host, with a job queued to take over from it. */
    AUTO,
    /** Only that process. */
    PROCESS,
    /** Only jobs. */
    JOB
  }

  /** Empty if no task runs on a cluster. */
  public static Optional<DispatchOptions> of(Settings settings, Graph graph) {
    return settings.clustersOf(graph).stream().findFirst().map(cluster -> of(settings, cluster));
  }

  public static DispatchOptions of(Settings settings, ExecutorKind cluster) {
    Map<String, String> texts = Settings.section(settings.texts(), Settings.DEFAULTS);
    texts.keySet().retainAll(FROM_DEFAULTS.stream().map(Key::name).toList());
    texts.putAll(BUILT_IN);
    texts.putAll(Settings.section(settings.texts(), PREFIX));
    // A job must stay for as long as it takes to find that a result is not coming.
    Duration idle =
        Collections.max(
            List.of(IDLE.in(texts).orElseThrow(), settings.get(Keys.GRACE).multipliedBy(2)));
    return new DispatchOptions(
        MODE.in(texts).orElseThrow(),
        cluster,
        TAKEOVER.in(texts).orElseThrow(),
        idle,
        Resources.of(texts));
  }

  private static TimeLimit parseTime(String text) {
    TimeLimit limit = TimeLimit.parse(text);
    if (limit.duration().filter(life -> life.compareTo(SHORTEST_LIFE) < 0).isPresent()) {
      throw new IllegalArgumentException(
          "A dispatch job needs at least %s.".formatted(Durations.format(SHORTEST_LIFE)));
    }
    return limit;
  }
}
