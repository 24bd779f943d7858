package dev.flow.internal.settings;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The scheduler options that decide where a job runs and which account is charged.
 *
 * @param requires features that the job's node must have
 * @param interruptible whether the job may run where it can be pre-empted
 * @param options the scheduler's own flags without their dashes, and also {@link #ACCOUNT} and
 *     {@link #QOS}
 */
public record JobPlacement(
    Optional<String> queue,
    List<String> requires,
    boolean interruptible,
    Map<String, String> options) {
  public static final String ACCOUNT = "account";
  public static final String QOS = "qos";
  static final JobPlacement ANYWHERE =
      new JobPlacement(Optional.empty(), List.of(), false, Map.of());

  static JobPlacement of(Map<String, String> texts) {
    Map<String, String> options = TaskOptions.OPTIONS.entriesIn(texts);
    TaskOptions.ACCOUNT.findIn(texts).ifPresent(account -> options.put(ACCOUNT, account));
    TaskOptions.QOS.findIn(texts).ifPresent(qos -> options.put(QOS, qos));
    return new JobPlacement(
        TaskOptions.QUEUE.findIn(texts),
        TaskOptions.REQUIRES.findIn(texts).orElse(List.of()),
        TaskOptions.INTERRUPTIBLE.valueIn(texts),
        options);
  }

  JobPlacement nonInterruptible() {
    return new JobPlacement(queue, requires, false, options);
  }

  /**
   * If this job is interruptible, applies {@code executor.interruptible_queue} and {@code
   * executor.interruptible_options}.
   */
  public JobPlacement withInterruptibleSettings(Settings settings) {
    if (!interruptible) {
      return this;
    }
    Map<String, String> merged = new TreeMap<>(options);
    merged.putAll(settings.get(SettingKeys.INTERRUPTIBLE_OPTIONS));
    return new JobPlacement(
        settings.find(SettingKeys.INTERRUPTIBLE_QUEUE).or(() -> queue), requires, true, merged);
  }

  /** The required features joined by the scheduler's AND operator; empty if there are none. */
  public Optional<String> joinedRequirements(String andOperator) {
    return requires.isEmpty() ? Optional.empty() : Optional.of(String.join(andOperator, requires));
  }
}
