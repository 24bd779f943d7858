package dev.flow.internal.provenance;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * A call that has succeeded, with the paths that its files have now.
 *
 * @param arguments by parameter. A large one is stored only as an excerpt.
 */
record SucceededCallInfo(
    RunFolder run,
    Task task,
    int index,
    Labels labels,
    Map<String, Value> arguments,
    AttemptOutcome.Succeeded result) {
  private static final Pattern EXCERPT = Pattern.compile("(?s)\".* [0-9a-f]{32}\"");

  static boolean isExcerpt(Value argument) {
    return argument.size() < 2000 && EXCERPT.matcher(argument.toString()).matches();
  }

  String name() {
    return task.hasManyCalls() ? labels.nameOf(task.name(), index) : task.name();
  }

  /** Names the call among those of all runs. */
  String id() {
    return run.id().text() + "/" + task.name() + "/" + index;
  }

  List<FileRef> resultFiles() {
    return ValueTransforms.files(result.value());
  }
}
