package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import dev.flow.spi.Graph;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The {@code [dispatch]} settings: where the dispatcher of a cluster run executes.
 *
 * @param executor the scheduler that dispatch jobs are submitted to
 * @param takeoverDelay how long a run may be without a dispatcher before a standby job is due to
 *     start
 * @param idleTimeout how long a dispatch job keeps running while nothing happens in its run
 * @param resources what each dispatch job requests
 */
public record DispatchOptions(
    Mode mode,
    ExecutorKind executor,
    Duration takeoverDelay,
    Duration idleTimeout,
    Resources resources) {
  static final String PREFIX = "dispatch.";
  private static final Duration MIN_TIME_LIMIT = Duration.ofSeconds(5);
  private static final SettingKey<Mode> MODE =
      SettingKey.choice("mode", Mode.class)
          .withDescription(
              "where a cluster run's dispatcher runs: `process` (on the submit host), `job` (in dispatch jobs) or `auto` (as a process, with a job queued to take over)")
          .defaultText("auto");
  private static final SettingKey<Duration> TAKEOVER =
      SettingKey.of("takeover", Durations::parsePositive)
          .withDescription(
              "how soon after the dispatcher dies a dispatch job is due to start and take over")
          .defaultText("5m");
  private static final SettingKey<Duration> IDLE =
      SettingKey.of("idle", Durations::parsePositive)
          .withDescription(
              "how long a dispatch job keeps running while nothing happens in the run; at least twice `executor.grace`")
          .defaultText("2m");
  private static final SettingKey<TimeLimit> TIME =
      SettingKey.of("time", DispatchOptions::parseTime)
          .withDescription("the time limit of each dispatch job")
          .defaultText("30m");
  static final List<SettingKey<?>> KEYS =
      List.of(
          MODE,
          TAKEOVER,
          IDLE,
          TIME,
          TaskOptions.CPUS.withDescription("the number of CPUs for each dispatch job"),
          TaskOptions.MEM.withDescription("the memory for each dispatch job").defaultText("1G"),
          TaskOptions.QUEUE.defaultDescription("`defaults.queue`"),
          TaskOptions.ACCOUNT.defaultDescription("`defaults.account`"),
          TaskOptions.QOS.defaultDescription("`defaults.qos`"),
          TaskOptions.REQUIRES);

  // A cluster may reject every job that lacks one of these options.
  private static final List<SettingKey<?>> INHERITED_FROM_DEFAULTS =
      List.of(TaskOptions.QUEUE, TaskOptions.ACCOUNT, TaskOptions.QOS);

  /** Where the dispatcher runs. */
  public enum Mode {
    /** In a process on the submit host, with a standby job queued to take over. */
    AUTO,
    /** Only in a process on the submit host. */
    PROCESS,
    /** Only in scheduler jobs. */
    JOB
  }

  /** The options for the run's first scheduler; empty if no task runs on a cluster. */
  public static Optional<DispatchOptions> of(Settings settings, Graph graph) {
    return settings.clustersOf(graph).stream().findFirst().map(cluster -> of(settings, cluster));
  }

  public static DispatchOptions of(Settings settings, ExecutorKind cluster) {
    Map<String, String> texts = Settings.section(settings.texts(), Settings.DEFAULTS);
    texts.keySet().retainAll(INHERITED_FROM_DEFAULTS.stream().map(SettingKey::name).toList());
    KEYS.forEach(key -> key.defaultText().ifPresent(text -> texts.put(key.name(), text)));
    texts.putAll(Settings.section(settings.texts(), PREFIX));
    // A dispatch job must stay long enough to conclude that a missing result is lost.
    Duration idleTimeout =
        Collections.max(
            List.of(IDLE.valueIn(texts), settings.get(SettingKeys.GRACE).multipliedBy(2)));
    return new DispatchOptions(
        MODE.valueIn(texts), cluster, TAKEOVER.valueIn(texts), idleTimeout, Resources.of(texts));
  }

  private static TimeLimit parseTime(String text) {
    TimeLimit limit = TimeLimit.parse(text);
    if (limit.duration().filter(duration -> duration.compareTo(MIN_TIME_LIMIT) < 0).isPresent()) {
      throw new IllegalArgumentException(
          "A dispatch job needs at least %s.".formatted(Durations.format(MIN_TIME_LIMIT)));
    }
    return limit;
  }
}
