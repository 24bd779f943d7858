package dev.flow.internal.processor;

import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import dev.flow.spi.Exported;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/**
 * A flag or a task as a generated class exports it to Java code and to including workflows.
 *
 * @param type the type of the flag without any {@code Optional}, or of the task's whole result
 * @param owner the class that declares the task; empty for a flag
 * @param flags the flags that the task depends on
 * @param sourceConstant for a key from an included workflow, the constant that this key is a
 *     renamed copy of
 * @param node the task as it stands in the graph, for checking labels
 */
public record ExportedKey(
    String name,
    TypeMirror type,
    FlagProperties flagProperties,
    Optional<TypeElement> owner,
    Set<String> flags,
    Optional<VariableElement> sourceConstant,
    Optional<Task> node) {
  ExportedKey(
      String name,
      TypeMirror type,
      FlagProperties flagProperties,
      Optional<TypeElement> owner,
      Set<String> flags,
      Optional<VariableElement> sourceConstant) {
    this(name, type, flagProperties, owner, flags, sourceConstant, Optional.empty());
  }

  /**
   * The properties of a flag other than its name and type.
   *
   * @param pathsCountByName whether some task declares {@code content = false}, so that the flag's
   *     paths count in its cache key by name only
   */
  public record FlagProperties(
      boolean optional,
      Optional<String> defaultValue,
      List<String> choices,
      boolean pathsCountByName) {
    static final FlagProperties NONE =
        new FlagProperties(false, Optional.empty(), List.of(), false);

    /** These properties, with unset ones filled in from a later declaration of the same flag. */
    FlagProperties mergedWith(FlagProperties later) {
      return new FlagProperties(
          optional,
          defaultValue.or(later::defaultValue),
          choices.isEmpty() ? later.choices : choices,
          pathsCountByName || later.pathsCountByName);
    }
  }

  /** Reads the keys that a generated class exports. Each key records the constant it came from. */
  static List<ExportedKey> allOf(TypeElement generated, CompilerContext compiler) {
    return ElementFilter.typesIn(generated.getEnclosedElements()).stream()
        .flatMap(holder -> ElementFilter.fieldsIn(holder.getEnclosedElements()).stream())
        .filter(field -> AnnotationAttributes.has(field, Exported.class))
        .map(field -> of(field, compiler))
        .toList();
  }

  private static ExportedKey of(VariableElement field, CompilerContext compiler) {
    AnnotationAttributes exported = new AnnotationAttributes(field, Exported.class, compiler);
    return new ExportedKey(
        exported.text("name").orElseThrow(),
        ((DeclaredType) field.asType()).getTypeArguments().get(0),
        new FlagProperties(
            exported.getBoolean("optional", false),
            exported.list("defaultValue", String.class).stream().findFirst(),
            exported.list("choices", String.class),
            exported.getBoolean("byName", false)),
        exported.text("owner").map(compiler.elements()::getTypeElement),
        new LinkedHashSet<>(exported.list("flags", String.class)),
        Optional.of(field),
        Optional.of(String.join("", exported.list("node", String.class)))
            .filter(json -> !json.isEmpty())
            .map(json -> RecordSerializer.read(Task.class, Value.ofJson(json))));
  }

  public boolean isTask() {
    return owner.isPresent();
  }

  ExportedKey renamed(String other, Set<String> newFlags) {
    return new ExportedKey(other, type, flagProperties, owner, newFlags, sourceConstant);
  }

  ExportedKey withNodeFrom(Graph graph) {
    return new ExportedKey(
        name, type, flagProperties, owner, flags, sourceConstant, graph.find(name));
  }

  ExportedKey withFlagProperties(FlagProperties other) {
    return new ExportedKey(name, type, other, owner, flags, sourceConstant);
  }
}
