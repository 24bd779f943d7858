package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.settings.SettingKey;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.db.LastTaskRunTable;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Explains a cache miss, by comparing the call with the last time that its task ran. */
final class MissExplainer {
  private static final String NEW = "new";
  // Bounds the memory for finding calls that have moved. Later ones that moved count as new.
  private static final int MAX_COMPARED_CALLS = 200_000;

  private final Task task;
  private final CacheKeys keys;
  private final LastTaskRunTable history;
  private final Optional<String> commonReason;
  private @Nullable Map<List<Value>, Integer> indicesByLabels;

  MissExplainer(Task task, CacheKeys keys, LastTaskRunTable history) {
    this.task = task;
    this.keys = keys;
    this.history = history;
    Optional<KeyComponents> earlier = history.keyComponents(task.name());
    this.commonReason =
        earlier.isEmpty()
            ? Optional.of(NEW)
            : describeDifference(earlier.get(), keys.keyComponents(), keys);
  }

  String explain(CallToLookUp call) {
    if (task.isOnDemand()) {
      // On-demand calls are numbered in order of arrival, so indices cannot be compared across
      // runs.
      return commonReason.orElse(NEW);
    }
    return commonReason
        .or(
            () ->
                earlierIndexOf(call)
                    .flatMap(index -> history.call(task.name(), index))
                    .flatMap(
                        earlier -> describeDifference(earlier, CacheKeys.abridge(call.fanned()))))
        .orElseGet(() -> wasListedBefore(call) ? "did not finish before" : NEW);
  }

  /** Whether the last run had a call with these labels, and skipped it or was stopped first. */
  private boolean wasListedBefore(CallToLookUp call) {
    return call.labels().areReal()
        && earlierIndexOf(call)
            .filter(index -> history.labelsOf(task.name(), index).areReal())
            .filter(
                index ->
                    history
                        .call(task.name(), index)
                        .map(earlier -> earlier.outcome() instanceof CallOutcome.Stopped)
                        .orElse(true))
            .isPresent();
  }

  boolean isAddedCall(String reason) {
    return commonReason.isEmpty() && reason.equals(NEW);
  }

  /**
   * Finds the same call in the last run: by its labels if it had them then, or else by its index.
   */
  private Optional<Integer> earlierIndexOf(CallToLookUp call) {
    List<String> names = call.labels().names();
    if (!call.labels().areReal()) {
      return Optional.of(call.index());
    }
    Optional<List<Value>> key = call.labels().keyOf(names);
    if (history.labelsOf(task.name(), call.index()).keyOf(names).equals(key)) {
      return Optional.of(call.index());
    } else if (indicesByLabels == null) {
      Map<List<Value>, Integer> found = new HashMap<>();
      history.forEachLabelled(
          task.name(),
          MAX_COMPARED_CALLS,
          (labels, index) -> labels.keyOf(names).ifPresent(own -> found.putIfAbsent(own, index)));
      indicesByLabels = found;
    }
    return indicesByLabels.isEmpty() ? Optional.of(call.index()) : key.map(indicesByLabels::get);
  }

  private static Optional<String> describeDifference(
      KeyComponents earlier, KeyComponents now, CacheKeys keys) {
    if (!earlier.versions().equals(now.versions())) {
      return Optional.of("version changed");
    } else if (!earlier.code().equals(now.code())) {
      return Optional.of("code changed");
    } else if (!earlier.software().equals(now.software())) {
      return Stream.of(
              TaskOptions.IN_WORK_DIR, TaskOptions.CONDA, TaskOptions.SETUP, TaskOptions.INPUTS)
          .map(SettingKey::name)
          .filter(name -> !Objects.equals(earlier.software().get(name), now.software().get(name)))
          .findFirst()
          .or(() -> Optional.of("container or env"))
          .map(name -> name + " changed");
    }
    return now.shared().entrySet().stream()
        .filter(argument -> keys.isInKey(argument.getKey()))
        .flatMap(
            argument ->
                describeDifference(
                    argument.getKey(),
                    Value.ofJson(earlier.shared().getOrDefault(argument.getKey(), "null")),
                    Value.ofJson(argument.getValue()))
                    .stream())
        .findFirst()
        .or(
            () ->
                earlier.after().equals(now.after())
                    ? Optional.empty()
                    : Optional.of("a task that it runs after changed"));
  }

  private Optional<String> describeDifference(CallRecord earlier, List<Value> fanned) {
    List<String> parameters = keys.fannedParameters();
    if (earlier.fanned().size() != parameters.size()) {
      return Optional.empty();
    }
    return IntStream.range(0, parameters.size())
        .filter(i -> keys.isInKey(parameters.get(i)))
        .mapToObj(
            i -> describeDifference(parameters.get(i), earlier.fanned().get(i), fanned.get(i)))
        .flatMap(Optional::stream)
        .findFirst()
        .or(() -> whyNotReusable(earlier.outcome()));
  }

  private Optional<String> whyNotReusable(CallOutcome outcome) {
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      return Optional.of(
          switch (success.reuse()) {
            case NEVER ->
                success.fileProblemsAndWrites().problem().isPresent()
                    ? FileProblemMessages.reason(success.fileProblemsAndWrites().problem().get())
                    : task.calling().callees().isEmpty()
                        ? "an input was changed or overwritten when it last ran"
                        : "its calls deal in files that its key does not describe";
            case UNWAITED -> "it does not wait for all its calls";
            case THIS_RUN, THIS_CALL -> "it uses what each run must get anew";
            case ANYWHERE, SAME_INDEX -> "no longer in the cache";
          });
    }
    return outcome instanceof AttemptOutcome.Failed
        ? Optional.of("failed before")
        : Optional.empty();
  }

  private static Optional<String> describeDifference(String parameter, Value earlier, Value now) {
    if (ValueTransforms.keyForm(earlier).equals(ValueTransforms.keyForm(now))
        || ValueTransforms.canonical(earlier).equals(ValueTransforms.canonical(now))) {
      return Optional.empty();
    }
    Map<String, Optional<String>> contents = new HashMap<>();
    ValueTransforms.files(earlier).forEach(file -> contents.put(file.name(), contentOf(file)));
    return ValueTransforms.files(now).stream()
        .filter(
            file -> !contents.getOrDefault(file.name(), contentOf(file)).equals(contentOf(file)))
        .findFirst()
        .map(file -> "file " + file.name() + " changed")
        .or(() -> Optional.of("argument " + parameter + " changed"));
  }

  private static Optional<String> contentOf(FileRef file) {
    return file.stamp().map(FileRef.Stamp::content);
  }
}
