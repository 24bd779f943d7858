package dev.flow.processor;

import dev.flow.Retry;
import dev.flow.internal.settings.Key;
import dev.flow.internal.settings.TaskOptions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A task's resources and retry rules, spelled as the settings that can override them. The settings'
 * own parsers check them, so both take the same texts.
 */
final class AnnotatedOptions {
  private static final String DEFAULT_RETRIES = "3";

  private final Map<String, String> options = new TreeMap<>();

  private AnnotatedOptions() {}

  static Map<String, String> of(Attributes job, Attributes array, Attributes retry) {
    AnnotatedOptions read = new AnnotatedOptions();
    for (Key<?> key :
        List.of(
            TaskOptions.MEM,
            TaskOptions.TIME,
            TaskOptions.QUEUE,
            TaskOptions.EXECUTOR,
            TaskOptions.POOL,
            TaskOptions.HEARTBEAT)) {
      read.put(key, job, key.name(), job.text(key.name()));
    }
    read.putCount(TaskOptions.CPUS, job);
    read.putCount(TaskOptions.GPUS, job);
    read.putCount(TaskOptions.PARALLEL, array);
    read.putCount(TaskOptions.BATCH, array);
    if (retry.isPresent()) {
      Optional<String> limit =
          retry
              .get("limit", Integer.class)
              .map(count -> count == Retry.UNLIMITED ? "unlimited" : count.toString());
      read.put(TaskOptions.RETRIES, retry, "limit", limit.or(() -> Optional.of(DEFAULT_RETRIES)));
      read.put(TaskOptions.BACKOFF, retry, "backoff", retry.text("backoff"));
      read.put(
          TaskOptions.GROW, retry, "grow", retry.get("grow", Number.class).map(Number::toString));
    }
    return read.options;
  }

  private void putCount(Key<?> key, Attributes annotation) {
    put(
        key,
        annotation,
        key.name(),
        annotation
            .get(key.name(), Integer.class)
            .filter(count -> count != 0)
            .map(Object::toString));
  }

  private void put(Key<?> key, Attributes annotation, String attribute, Optional<String> text) {
    try {
      if (text.map(key.parser()).isPresent()) {
        options.put(key.name(), text.get());
      }
    } catch (IllegalArgumentException e) {
      annotation.error(attribute, "Bad %s: %s", attribute, String.valueOf(e.getMessage()));
    }
  }
}
