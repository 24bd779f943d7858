package dev.flow.internal.processor;

import static java.util.Objects.requireNonNull;

import dev.flow.Each;
import dev.flow.Param;
import dev.flow.internal.settings.SubmitFlags;
import dev.flow.internal.text.KebabCase;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.FlagParser;
import dev.flow.spi.Flag;
import dev.flow.spi.Input;
import dev.flow.spi.ValueType;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;

/** Turns parameters into a workflow's flags. Tasks that name the same flag share it. */
final class FlagReader {
  private final CompilerContext compiler;
  private final ValueTypeChecker values;
  private final SourceValueTypes sourceTypes;
  private final Map<String, WorkflowModel.FlagModel> flags = new LinkedHashMap<>();
  private final Map<String, String> firstUsers = new HashMap<>();
  private final Set<String> countedByName = new HashSet<>();

  FlagReader(CompilerContext compiler, ValueTypeChecker values) {
    this.values = values;
    this.sourceTypes = new SourceValueTypes(compiler);
    this.compiler = compiler;
  }

  List<WorkflowModel.FlagModel> all() {
    return List.copyOf(flags.values());
  }

  /** The workflow's own flags as exported keys. {@link MergedFlags} adds those that it includes. */
  List<ExportedKey> exports() {
    List<ExportedKey> exports = new ArrayList<>();
    flags.forEach(
        (name, model) -> {
          Optional<TypeMirror> content = CompilerContext.argumentOf(model.type(), Optional.class);
          ExportedKey.Terms terms =
              new ExportedKey.Terms(
                  content.isPresent(),
                  model.flag().defaultValue(),
                  model.flag().choices(),
                  countedByName.contains(name));
          exports.add(
              new ExportedKey(
                  name,
                  content.orElse(model.type()),
                  terms,
                  Optional.empty(),
                  Set.of(),
                  Optional.empty()));
        });
    return exports;
  }

  Optional<ParameterBinding> bind(VariableElement parameter, TaskMethod task) {
    boolean each = AnnotationAttributes.has(parameter, Each.class);
    if (each && !task.isArray()) {
      compiler.error(
          parameter,
          "@Each makes %s fanned, but %s is not an @Array. Add @Array, or take a List without @Each.",
          parameter.getSimpleName(),
          task.name());
    }
    TypeMirror own = compiler.boxed(parameter.asType());
    TypeMirror whole = each ? compiler.declared(List.class, own) : own;
    Optional<String> problem =
        CompilerContext.is(own, Void.class)
            ? Optional.of("It has no values.")
            : values.problemWith(own);
    if (problem.isPresent()) {
      compiler.error(
          parameter,
          "Unsupported value type for a flag: %s is %s. %s To take it from another task, add @Result(\"task\").",
          parameter.getSimpleName(),
          parameter.asType(),
          problem.get());
      return Optional.empty();
    }
    AnnotationAttributes param = new AnnotationAttributes(parameter, Param.class, compiler);
    Flag flag = describe(parameter, param, task, sourceTypes.of(whole));
    if (!values.needsJackson(own) && !values.holdsTable(own)) {
      checkValues(flag, param);
    }
    register(new WorkflowModel.FlagModel(flag, whole), parameter, task);
    boolean byContent = values.countsByContent(parameter, param);
    if (!byContent) {
      countedByName.add(flag.name());
    }
    Input input =
        new Input.FromFlag(
            parameter.getSimpleName().toString(),
            flag.name(),
            each,
            byContent,
            CompilerContext.argumentOf(whole, List.class).flatMap(sourceTypes::rowShape));
    return Optional.of(
        new ParameterBinding(parameter, input, new ParameterBinding.Decoding.As(own)));
  }

  private Flag describe(
      VariableElement parameter, AnnotationAttributes param, TaskMethod task, ValueType<?> type) {
    String name =
        UserFacingNames.given(param, "name")
            .orElseGet(() -> KebabCase.of(parameter.getSimpleName()));
    Optional<String> shortName = param.text("shortName");
    if (shortName.isPresent() && !shortName.get().matches("[A-Za-z]")) {
      param.error(
          "shortName", "A short name is one letter without its dash, not \"%s\".", shortName.get());
    }
    return new Flag(
        param.is("local", false) ? KebabCase.of(task.name()) + "-" + name : name,
        shortName,
        type,
        param
            .text("help")
            .or(
                () ->
                    new JavadocHelpText(task.method(), compiler.elements())
                        .parameter(parameter.getSimpleName()))
            .orElse(""),
        param.get("defaultValue", String.class),
        param.list("choices", String.class));
  }

  private static void checkValues(Flag flag, AnnotationAttributes param) {
    Flag unrestricted =
        new Flag(
            flag.name(),
            flag.shortName(),
            flag.elementType().orElse(flag.type()),
            "",
            Optional.empty(),
            List.of());
    Optional<String> badChoice =
        flag.choices().stream()
            .flatMap(choice -> problemWith(unrestricted, choice).stream())
            .findFirst();
    if (badChoice.isPresent()) {
      param.error("choices", "Bad choice for --%s: %s.", flag.name(), badChoice.get());
    } else {
      flag.defaultValue()
          .flatMap(text -> problemWith(flag, text))
          .ifPresent(
              problem ->
                  param.error(
                      "defaultValue", "Bad default value for --%s: %s.", flag.name(), problem));
    }
  }

  private static Optional<String> problemWith(Flag flag, String text) {
    try {
      FlagInput input = FlagInput.typed(flag.name(), List.of(text), Path.of("/"));
      if (!FlagParser.readsSheet(flag, input)) {
        FlagParser.parse(flag, input);
      }
      return Optional.empty();
    } catch (IllegalArgumentException e) {
      return Optional.ofNullable(e.getMessage());
    }
  }

  private void register(WorkflowModel.FlagModel model, VariableElement parameter, TaskMethod task) {
    Flag flag = model.flag();
    Stream.concat(
            Stream.of("--" + flag.name()), flag.shortName().map(letter -> "-" + letter).stream())
        .filter(SubmitFlags.RESERVED::contains)
        .forEach(
            taken ->
                compiler.error(
                    parameter,
                    "The flag %s clashes with one of flow submit's own. Rename the parameter, or choose another name with @Param.",
                    taken));
    all().stream()
        .map(WorkflowModel.FlagModel::flag)
        .filter(
            other ->
                flag.shortName().isPresent()
                    && other.shortName().equals(flag.shortName())
                    && !other.name().equals(flag.name()))
        .forEach(
            other ->
                compiler.error(
                    parameter,
                    "-%s already stands for --%s. Choose another letter.",
                    flag.shortName().orElseThrow(),
                    other.name()));
    firstUsers.putIfAbsent(flag.name(), task.name());
    flags.merge(flag.name(), model, (earlier, later) -> merge(earlier, later, parameter));
  }

  /** Merges two declarations of a shared flag. Each applies to all tasks, so they must agree. */
  private WorkflowModel.FlagModel merge(
      WorkflowModel.FlagModel earlier, WorkflowModel.FlagModel later, VariableElement parameter) {
    Flag first = earlier.flag();
    Flag second = later.flag();
    String firstUser = requireNonNull(firstUsers.get(first.name()));
    String advice = "Make them agree, or give this task its own flag with @Param(local = true).";
    WorkflowModel.FlagModel typed =
        sourceTypes.serves(earlier.type(), later.type()) ? earlier : later;
    if (!sourceTypes.serves(typed.type(), earlier.type())
        || !sourceTypes.serves(typed.type(), later.type())) {
      compiler.error(
          parameter,
          "The flag --%s has two types: %s in %s, and %s here. %s",
          first.name(),
          earlier.type(),
          firstUser,
          later.type(),
          advice);
      return earlier;
    }
    Consumer<String> conflict =
        what ->
            compiler.error(
                parameter,
                "The flag --%s has two %s: one in %s, and another here. %s",
                first.name(),
                what,
                firstUser,
                advice);
    Flag merged =
        new Flag(
            first.name(),
            agreed(first.shortName(), second.shortName(), () -> conflict.accept("short names")),
            typed.flag().type(),
            first.help().isEmpty() ? second.help() : first.help(),
            agreed(
                first.defaultValue(),
                second.defaultValue(),
                () -> conflict.accept("default values")),
            agreed(choicesOf(first), choicesOf(second), () -> conflict.accept("lists of choices"))
                .orElse(List.of()));
    return new WorkflowModel.FlagModel(merged, typed.type());
  }

  private static Optional<List<String>> choicesOf(Flag flag) {
    return Optional.of(flag.choices()).filter(choices -> !choices.isEmpty());
  }

  private static <T> Optional<T> agreed(Optional<T> first, Optional<T> second, Runnable conflict) {
    if (first.isPresent() && second.isPresent() && !first.equals(second)) {
      conflict.run();
    }
    return first.or(() -> second);
  }
}
