package dev.flow.internal.processor;

import static java.util.Objects.requireNonNull;

import dev.flow.Each;
import dev.flow.Param;
import dev.flow.internal.processor.label.DeclaredLabelReader;
import dev.flow.internal.processor.types.SourceValueTypes;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.internal.settings.SubmitFlags;
import dev.flow.internal.text.KebabCase;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.FlagParser;
import dev.flow.spi.Attribute;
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
  private final ValueTypeChecker valueTypeChecker;
  private final SourceValueTypes sourceTypes;
  private final Map<String, WorkflowModel.FlagModel> flags = new LinkedHashMap<>();
  private final Map<String, String> firstTaskByFlag = new HashMap<>();
  private final Set<String> flagsWithPathsCountedByName = new HashSet<>();

  FlagReader(CompilerContext compiler, ValueTypeChecker valueTypeChecker) {
    this.valueTypeChecker = valueTypeChecker;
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
          Optional<TypeMirror> content =
              CompilerContext.typeArgumentOf(model.type(), Optional.class);
          ExportedKey.FlagProperties flagProperties =
              new ExportedKey.FlagProperties(
                  content.isPresent(),
                  model.flag().defaultValue(),
                  model.flag().choices(),
                  flagsWithPathsCountedByName.contains(name));
          exports.add(
              new ExportedKey(
                  name,
                  content.orElse(model.type()),
                  flagProperties,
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
    TypeMirror parameterType = compiler.boxed(parameter.asType());
    TypeMirror flagType = each ? compiler.declaredType(List.class, parameterType) : parameterType;
    Optional<String> problem =
        CompilerContext.isClass(parameterType, Void.class)
            ? Optional.of("It has no values.")
            : valueTypeChecker.problemWith(parameterType);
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
    Flag flag = readFlag(parameter, param, task, sourceTypes.of(flagType));
    if (!valueTypeChecker.needsJackson(parameterType)
        && !valueTypeChecker.holdsTable(parameterType)) {
      checkChoicesAndDefault(flag, param);
    }
    register(new WorkflowModel.FlagModel(flag, flagType), parameter, task);
    boolean byContent = valueTypeChecker.countsByContent(parameter, param);
    if (!byContent) {
      flagsWithPathsCountedByName.add(flag.name());
    }
    Input input =
        new Input.FromFlag(
            parameter.getSimpleName().toString(),
            flag.name(),
            each,
            byContent,
            CompilerContext.typeArgumentOf(flagType, List.class)
                .flatMap(sourceTypes::encodedRowType));
    ParameterBinding binding =
        new ParameterBinding(parameter, input, new ParameterBinding.Decoding.As(parameterType));
    return Optional.of(
        each
            ? binding.with(
                new Attribute.ItemLabels(
                    input.parameter(),
                    List.of(new DeclaredLabelReader(compiler).ofItem(parameterType, true))))
            : binding);
  }

  private Flag readFlag(
      VariableElement parameter, AnnotationAttributes param, TaskMethod task, ValueType<?> type) {
    String name =
        UserFacingNames.fromAttribute(param, "name")
            .orElseGet(() -> KebabCase.of(parameter.getSimpleName()));
    Optional<String> shortName = param.text("shortName");
    if (shortName.isPresent() && !shortName.get().matches("[A-Za-z]")) {
      param.error(
          "shortName", "A short name is one letter without its dash, not \"%s\".", shortName.get());
    }
    return new Flag(
        param.getBoolean("local", false) ? KebabCase.of(task.name()) + "-" + name : name,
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

  private static void checkChoicesAndDefault(Flag flag, AnnotationAttributes param) {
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
            .flatMap(choice -> parseErrorFor(unrestricted, choice).stream())
            .findFirst();
    if (badChoice.isPresent()) {
      param.error("choices", "Bad choice for --%s: %s.", flag.name(), badChoice.get());
    } else {
      flag.defaultValue()
          .flatMap(text -> parseErrorFor(flag, text))
          .ifPresent(
              problem ->
                  param.error(
                      "defaultValue", "Bad default value for --%s: %s.", flag.name(), problem));
    }
  }

  private static Optional<String> parseErrorFor(Flag flag, String text) {
    try {
      FlagInput input = FlagInput.ofCommandLine(flag.name(), List.of(text), Path.of("/"));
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
            reservedFlag ->
                compiler.error(
                    parameter,
                    "The flag %s clashes with one of flow submit's own. Rename the parameter, or choose another name with @Param.",
                    reservedFlag));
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
    firstTaskByFlag.putIfAbsent(flag.name(), task.name());
    flags.merge(flag.name(), model, (earlier, later) -> merge(earlier, later, parameter));
  }

  /** Merges two declarations of a shared flag. Each applies to all tasks, so they must agree. */
  private WorkflowModel.FlagModel merge(
      WorkflowModel.FlagModel earlier, WorkflowModel.FlagModel later, VariableElement parameter) {
    Flag first = earlier.flag();
    Flag second = later.flag();
    String firstTask = requireNonNull(firstTaskByFlag.get(first.name()));
    String advice = "Make them agree, or give this task its own flag with @Param(local = true).";
    WorkflowModel.FlagModel widerTyped =
        sourceTypes.canFillParameter(earlier.type(), later.type()) ? earlier : later;
    if (!sourceTypes.canFillParameter(widerTyped.type(), earlier.type())
        || !sourceTypes.canFillParameter(widerTyped.type(), later.type())) {
      compiler.error(
          parameter,
          "The flag --%s has two types: %s in %s, and %s here. %s",
          first.name(),
          earlier.type(),
          firstTask,
          later.type(),
          advice);
      return earlier;
    }
    Consumer<String> conflict =
        attribute ->
            compiler.error(
                parameter,
                "The flag --%s has two %s: one in %s, and another here. %s",
                first.name(),
                attribute,
                firstTask,
                advice);
    Flag merged =
        new Flag(
            first.name(),
            mergeAttribute(
                first.shortName(), second.shortName(), () -> conflict.accept("short names")),
            widerTyped.flag().type(),
            first.help().isEmpty() ? second.help() : first.help(),
            mergeAttribute(
                first.defaultValue(),
                second.defaultValue(),
                () -> conflict.accept("default values")),
            mergeAttribute(
                    choicesOf(first), choicesOf(second), () -> conflict.accept("lists of choices"))
                .orElse(List.of()));
    return new WorkflowModel.FlagModel(merged, widerTyped.type());
  }

  private static Optional<List<String>> choicesOf(Flag flag) {
    return Optional.of(flag.choices()).filter(choices -> !choices.isEmpty());
  }

  private static <T> Optional<T> mergeAttribute(
      Optional<T> first, Optional<T> second, Runnable conflict) {
    if (first.isPresent() && second.isPresent() && !first.equals(second)) {
      conflict.run();
    }
    return first.or(() -> second);
  }
}
