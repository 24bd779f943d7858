package dev.flow.internal.files.publish;

import dev.flow.internal.files.AnnotatedFileFinder;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** Works out where the files of one task's results are published, without looking at the disk. */
public final class PublishTargetResolver {
  private final Task task;
  private final Optional<Attribute.ResultFiles> declared;
  private final List<Attribute.LabelField> labelFields;
  private final Path prefixFolder;
  private final String shortName;
  private final Map<Attribute.Destination, Templates> templates = new HashMap<>();

  private record Templates(Optional<PublishTemplate> folder, Optional<PublishTemplate> fileName) {}

  public PublishTargetResolver(TaskLabels labels) {
    this.task = labels.task();
    this.declared = task.attribute(Attribute.ResultFiles.class);
    this.labelFields = labelFieldsOf(task);
    int lastDot = task.name().lastIndexOf('.');
    this.prefixFolder = Path.of(task.name().substring(0, lastDot + 1).replace('.', '/'));
    this.shortName = task.name().substring(lastDot + 1);
    declared.stream()
        .flatMap(AnnotatedFileFinder::rulesOf)
        .flatMap(rule -> rule.publish().stream())
        .forEach(
            destination ->
                templates.put(
                    destination,
                    new Templates(
                        destination.folder().map(PublishTemplate::ofFolder),
                        destination.fileName().map(PublishTemplate::ofFileName))));
  }

  /** Whether the task, or a component of its result, has {@code @Publish}. */
  public static boolean areDeclaredBy(Task task) {
    return AnnotatedFileFinder.hasRule(task, rule -> rule.publish().isPresent());
  }

  /** The labels that a task's result declares for templates: its own, or its list items'. */
  public static List<Attribute.LabelField> labelFieldsOf(Task task) {
    return task.attribute(Attribute.ResultLabels.class).stream()
        .filter(result -> result.row().isEmpty())
        .flatMap(result -> Stream.concat(result.ofValue().stream(), result.ofItems().stream()))
        .toList();
  }

  /** Whether the task publishes nothing, whatever it returns. */
  public boolean isEmpty() {
    return templates.isEmpty();
  }

  /** The targets of one call's result, in the order of its files. */
  public List<PublishTarget> of(Labels ofCall, int index, Value result) {
    if (isEmpty()) {
      return List.of();
    }
    Set<PublishTarget> targets = new LinkedHashSet<>();
    Path defaultFolder = defaultFolderOf(ofCall, index);
    for (Value item : result.isList() ? result.elements() : List.of(result)) {
      Function<String, Optional<String>> values = name -> valueOf(name, ofCall, item);
      for (AnnotatedFileFinder.Entry entry : AnnotatedFileFinder.in(declared.orElseThrow(), item)) {
        entry
            .rule()
            .publish()
            .map(templates::get)
            .map(chosen -> targetOf(entry.file(), chosen, defaultFolder, values))
            .ifPresent(targets::add);
      }
    }
    return List.copyOf(targets);
  }

  private PublishTarget targetOf(
      FileRef file,
      Templates chosen,
      Path defaultFolder,
      Function<String, Optional<String>> values) {
    Path folder =
        chosen.folder().map(each -> each.appendTo(prefixFolder, values)).orElse(defaultFolder);
    return new PublishTarget(
        file,
        chosen
            .fileName()
            .map(each -> each.appendTo(folder, values))
            .orElseGet(() -> folder.resolve(ownNameOf(file))));
  }

  private static String ownNameOf(FileRef file) {
    return SafeFileNames.ofName(FileOperations.name(Path.of(file.name()).normalize()));
  }

  private Path defaultFolderOf(Labels ofCall, int index) {
    Path folder = prefixFolder.resolve(SafeFileNames.ofName(shortName));
    if (!ofCall.areReal()) {
      return task.isArray() ? folder.resolve(Integer.toString(index)) : folder;
    }
    for (String label : ofCall.names()) {
      folder =
          folder.resolve(
              textOf(Optional.ofNullable(ofCall.get(label)))
                  .map(text -> SafeFileNames.ofValue(text, SafeFileNames.MAX_BYTES))
                  .orElse(SafeFileNames.ABSENT));
    }
    return folder;
  }

  private Optional<String> valueOf(String name, Labels ofCall, Value item) {
    if (name.equals(PublishTemplate.TASK)) {
      return Optional.of(shortName);
    }
    // An automatic label of the call gives way to a label that the result declares.
    return textOf(
        labelFields.stream()
            .filter(field -> field.label().equals(name))
            .findFirst()
            .flatMap(field -> item.component(field.component()))
            .or(() -> Optional.ofNullable(ofCall.get(name))));
  }

  private static Optional<String> textOf(Optional<Value> label) {
    return label.filter(value -> !value.equals(Value.NULL)).map(LabelValues::text);
  }
}
