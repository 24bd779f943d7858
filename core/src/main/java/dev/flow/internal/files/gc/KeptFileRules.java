package dev.flow.internal.files.gc;

import dev.flow.State;
import dev.flow.internal.files.AnnotatedFileFinder;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.TaskOrCallsName;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Attribute;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Says which files of a run's results are what the run was for, or could not be made again on
 * demand.
 */
final class KeptFileRules {
  private final Set<String> askedFor = new HashSet<>();
  private final Set<String> readByLaterTasks = new HashSet<>();
  private final Set<String> succeeded = new HashSet<>();

  KeptFileRules(RunRecord run) {
    Plan plan = run.plan();
    plan.code().singleTask().ifPresent(askedFor::add);
    for (String selection : plan.settings().find(SettingKeys.ONLY).orElse(List.of())) {
      askedFor.addAll(
          TaskOrCallsName.parse(selection).resolve(new GraphLabels(plan.graph())).keySet());
    }
    for (TaskRecord task : run.tasks()) {
      if (task.off().isEmpty()) {
        readByLaterTasks.addAll(plan.graph().task(task.name()).sources());
      }
      if (task.state() == State.SUCCEEDED) {
        succeeded.add(task.name());
      }
    }
  }

  List<FileRef> filesToKeep(Task task, Value result) {
    if (askedFor.contains(task.name()) || task.caching().verified()) {
      return ValueTransforms.files(result);
    }
    List<FileRef> kept = new ArrayList<>();
    ValueTransforms.tables(result).forEach(kept::addAll);
    boolean isFinal = !task.isOnDemand() && !readByLaterTasks.contains(task.name());
    task.attribute(Attribute.ResultFiles.class)
        .ifPresentOrElse(
            declared ->
                AnnotatedFileFinder.in(declared, result).stream()
                    .filter(
                        entry ->
                            entry.rule().publish().isPresent()
                                // A task succeeds only once all its files have been published.
                                ? !succeeded.contains(task.name())
                                : isFinal && !entry.rule().isTemporary())
                    .forEach(entry -> kept.add(entry.file())),
            () -> kept.addAll(isFinal ? ValueTransforms.files(result) : List.of()));
    return kept;
  }
}
