package dev.flow.internal.files;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueShape;
import dev.flow.spi.Attribute;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Finds the files of a result, each with the {@code @Publish} and {@code @Temporary} over it. */
public final class AnnotatedFileFinder {
  private final Attribute.ResultFiles declared;
  private final List<Entry> found = new ArrayList<>();

  /** One file, and what the annotations around it say together. */
  public record Entry(FileRef file, Attribute.FileRule rule) {}

  private AnnotatedFileFinder(Attribute.ResultFiles declared) {
    this.declared = declared;
  }

  /** The files of a result, or of one item of a result that is a list. */
  public static List<Entry> in(Attribute.ResultFiles declared, Value result) {
    AnnotatedFileFinder files = new AnnotatedFileFinder(declared);
    files.collect(result, declared.heldRecord(), declared.rule());
    return files.found;
  }

  /** The rules of a task and of all components of its result. */
  public static Stream<Attribute.FileRule> rulesOf(Attribute.ResultFiles declared) {
    return Stream.concat(
        Stream.of(declared.rule()),
        declared.components().stream().map(Attribute.ComponentFiles::rule));
  }

  private void collect(Value value, Optional<String> record, Attribute.FileRule rule) {
    ValueShape shape = ValueShape.of(value);
    if (shape instanceof ValueShape.File path) {
      found.add(new Entry(path.file(), rule));
    } else if (shape instanceof ValueShape.Table table) {
      // A table's own file is never temporary, because the dispatcher reads its rows in every run.
      found.add(new Entry(table.file(), new Attribute.FileRule(rule.publish(), false)));
      Attribute.FileRule ofCells = new Attribute.FileRule(Optional.empty(), rule.isTemporary());
      table.cells().forEach(cell -> found.add(new Entry(cell, ofCells)));
    } else if (shape instanceof ValueShape.Items collection) {
      collection.items().forEach(item -> collect(item, record, rule));
    } else if (shape instanceof ValueShape.Components components) {
      for (Value.Member member : components.members()) {
        Optional<Attribute.ComponentFiles> own =
            record.flatMap(owner -> componentOf(owner, member.name().text()));
        collect(
            member.value(),
            own.flatMap(Attribute.ComponentFiles::heldRecord),
            own.map(component -> combine(rule, component.rule())).orElse(rule));
      }
    }
  }

  private Optional<Attribute.ComponentFiles> componentOf(String owner, String name) {
    return declared.components().stream()
        .filter(each -> each.owner().equals(owner) && each.component().equals(name))
        .findFirst();
  }

  /** Whether the task, or a component of its result, has a rule of some kind. */
  public static boolean hasRule(Task task, Predicate<Attribute.FileRule> kind) {
    return task.attribute(Attribute.ResultFiles.class).stream()
        .flatMap(AnnotatedFileFinder::rulesOf)
        .anyMatch(kind);
  }

  private static Attribute.FileRule combine(Attribute.FileRule outer, Attribute.FileRule inner) {
    return new Attribute.FileRule(
        inner.publish().or(outer::publish), inner.isTemporary() || outer.isTemporary());
  }
}
