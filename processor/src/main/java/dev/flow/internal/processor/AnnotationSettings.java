package dev.flow.internal.processor;

import dev.flow.Retry;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.SettingKeyFamily;
import dev.flow.internal.settings.TaskOptions;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Converts the resources and retry rules in a task's annotations to the keys and values of the
 * settings that can override them. The settings' parsers validate the values, so annotations and
 * settings accept the same syntax.
 */
final class AnnotationSettings {
  private static final String DEFAULT_RETRIES = "3";
  private static final Pattern ENV_VARIABLE = Pattern.compile("([^=]+)=(.*)", Pattern.DOTALL);
  private static final Pattern SCHEDULER_FLAG =
      Pattern.compile("-{0,2}([^=\\s]+)(?:(?:=|\\s+)(.+))?", Pattern.DOTALL);

  private final Map<String, String> options = new TreeMap<>();

  private AnnotationSettings() {}

  static Map<String, String> of(
      AnnotationAttributes workflow,
      AnnotationAttributes job,
      AnnotationAttributes array,
      AnnotationAttributes gang,
      AnnotationAttributes retry) {
    AnnotationSettings settings = new AnnotationSettings();
    for (SettingKey<?> key :
        List.of(
            TaskOptions.MEM,
            TaskOptions.TIME,
            TaskOptions.QUEUE,
            TaskOptions.EXECUTOR,
            TaskOptions.POOL,
            TaskOptions.HEARTBEAT,
            TaskOptions.WARNING)) {
      settings.put(key, job, key.name(), job.text(key.name()));
    }
    settings.putUnlessZero(TaskOptions.CPUS, job);
    // An explicit container = "" or gpus = 0 is kept, because it overrides the default settings.
    settings.put(TaskOptions.CONTAINER, job, "container", job.get("container", String.class));
    settings.putNumber(TaskOptions.GPUS, job, "gpus");
    List.of(TaskOptions.CONDA, TaskOptions.SETUP, TaskOptions.INPUTS)
        .forEach(key -> settings.putLines(key, job));
    settings.putInWorkDir(workflow, job);
    settings.putUnlessZero(TaskOptions.PARALLEL, array);
    settings.putUnlessZero(TaskOptions.BATCH, array);
    settings.putPlacementOptions(job);
    if (gang.isPresent()) {
      settings.putGang(gang);
    }
    if (retry.isPresent()) {
      Optional<String> limit =
          retry
              .get("limit", Integer.class)
              .map(count -> count == Retry.UNLIMITED ? "unlimited" : count.toString());
      settings.put(
          TaskOptions.RETRIES, retry, "limit", limit.or(() -> Optional.of(DEFAULT_RETRIES)));
      settings.put(TaskOptions.BACKOFF, retry, "backoff", retry.text("backoff"));
      settings.put(
          TaskOptions.GROW, retry, "grow", retry.get("grow", Number.class).map(Number::toString));
    }
    return settings.options;
  }

  private void putInWorkDir(AnnotationAttributes workflow, AnnotationAttributes job) {
    job.get("inWorkDir", Boolean.class)
        .or(() -> workflow.get("inWorkDir", Boolean.class))
        .ifPresent(isOn -> options.put(TaskOptions.IN_WORK_DIR.name(), isOn.toString()));
  }

  private void putLines(SettingKey<?> key, AnnotationAttributes job) {
    List<String> lines = job.list(key.name(), String.class);
    put(
        key,
        job,
        key.name(),
        Optional.of(String.join("\n", lines)).filter(any -> !lines.isEmpty()));
  }

  private void putPlacementOptions(AnnotationAttributes job) {
    put(
        TaskOptions.REQUIRES,
        job,
        "requires",
        Optional.of(String.join(",", job.list("requires", String.class)))
            .filter(features -> !features.isEmpty()));
    put(
        TaskOptions.INTERRUPTIBLE,
        job,
        "interruptible",
        job.get("interruptible", Boolean.class).map(Object::toString));
    putTable(TaskOptions.ENV, job, ENV_VARIABLE, "NAME=value");
    putTable(TaskOptions.OPTIONS, job, SCHEDULER_FLAG, "--flag or --flag=value");
  }

  private void putTable(
      SettingKeyFamily table, AnnotationAttributes job, Pattern entryPattern, String example) {
    for (String entry : job.list(table.name(), String.class)) {
      Matcher parts = entryPattern.matcher(entry);
      if (!parts.matches()) {
        job.error(table.name(), "Bad %s: write \"%s\" as %s.", table.name(), entry, example);
      } else if (options.containsKey(table.key(parts.group(1)).name())) {
        job.error(
            table.name(),
            "Bad %s: %s is given twice. Put all its values in one entry.",
            table.name(),
            parts.group(1));
      } else {
        put(
            table.key(parts.group(1)),
            job,
            table.name(),
            Optional.of(Objects.requireNonNullElse(parts.group(2), "true")));
      }
    }
  }

  private void putGang(AnnotationAttributes gang) {
    put(
        TaskOptions.NODES,
        gang,
        "nodes",
        gang.get("nodes", String.class).or(() -> Optional.of("1")));
    putNumber(TaskOptions.PER_NODE, gang, "perNode");
    putNumber(TaskOptions.RESTARTS, gang, "restarts");
    for (SettingKey<?> key : List.of(TaskOptions.POOL, TaskOptions.BATCH)) {
      if (options.containsKey(key.name())) {
        gang.error(
            "nodes",
            "A @Gang needs an allocation of its own for each call. Remove its %s.",
            key.name());
      }
    }
  }

  private void putNumber(SettingKey<?> key, AnnotationAttributes annotation, String attribute) {
    put(key, annotation, attribute, annotation.get(attribute, Integer.class).map(Object::toString));
  }

  /** Adds an integer attribute for which 0 means unset. */
  private void putUnlessZero(SettingKey<?> key, AnnotationAttributes annotation) {
    put(
        key,
        annotation,
        key.name(),
        annotation
            .get(key.name(), Integer.class)
            .filter(count -> count != 0)
            .map(Object::toString));
  }

  private void put(
      SettingKey<?> key, AnnotationAttributes annotation, String attribute, Optional<String> text) {
    try {
      if (text.map(key.parser()).isPresent()) {
        options.put(key.name(), text.get());
      }
    } catch (IllegalArgumentException e) {
      annotation.error(attribute, "Bad %s: %s", attribute, String.valueOf(e.getMessage()));
    }
  }
}
